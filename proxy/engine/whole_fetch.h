#pragma once

#include <stop_token>

#include "rewriter/algebra/plan.h"

// Reading all that a fragment stores, for a caller that compares it with the digests itself.
namespace cleave {

class Engine;

// Fetches every stored column of the scan's segments. With `decrypts`, the columns in its cells
// follow.
PlanPtr FetchWhole(FragmentScan scan, bool decrypts, ColumnFactory& columns);

// Gives the plan's rows in the order of its first column. The engine checks nothing of them.
void ReadByRowId(Engine& engine, const PlanPtr& plan, const std::stop_token& stop,
                 const BatchSink& sink);

// Reads what one fragment holds of the segments, without decrypting, in the order of the row ids.
// They must have the table's current layout.
void ReadSegments(Engine& engine, const TablePtr& table, Side side,
                  const std::vector<const Segment*>& segments, const std::stop_token& stop,
                  const BatchSink& sink);

}  // namespace cleave
