#pragma once

#include "proxy/load/loader.h"
#include "proxy/load/row_set.h"
#include "proxy/load/store.h"

// Changing the rows of a stored table. Segments never change: those that lose a row are replaced.
// The caller holds the table's lock.
namespace cleave {

// Whether an edit may give the table a new generation. If null, it may.
using MayStartAnew = std::function<bool()>;
// For an edit whose lock is for appending. It may only if it can have the table to itself.
MayStartAnew IfAlone(Store& store, Locks::Guard& lock, const Table& table);

// The table without the `removed` rows, and with the `added` ones, for the caller to commit.
// Nothing if that is no change. The source runs first, and may add to `removed`. Added rows get the
// current layout or stay at home, as the table's Residency says. Rows that are only copied out of a
// replaced segment stay where they were. A partition outlasts its rows.
std::optional<Table> Edited(Store& store, const RowSet& removed, const RowSource& added,
                            const Report& report, const std::stop_token& stop = {},
                            const MayStartAnew& may_start_anew = {});
// For rows that the private cluster has. `removed` may have only whole segments.
std::optional<Table> Edited(Store& store, const RowSet& removed, const ClusterRows& added,
                            const Report& report, const std::stop_token& stop,
                            const MayStartAnew& may_start_anew = {});
// As the first, but committed.
void EditRows(Store& store, const RowSet& removed, const RowSource& added, const Report& report,
              const std::stop_token& stop = {});

// Commits the table with its small segments merged, and without the rows that they list as deleted.
// It takes only the partitions that `only` matches, where the keys are clear.
void MergeSegments(Store& store, const TablePtr& table, const ast::Partition& only,
                   const Report& report, const std::stop_token& stop = {});

}  // namespace cleave
