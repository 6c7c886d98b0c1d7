#pragma once

#include <set>

#include "rewriter/schema/table.h"

// Chooses the parts of a layout that the config leaves open, from a survey of the table's rows.

namespace cleave {

struct Survey {
  Statistics statistics;
  std::optional<ColumnPacking> packing;  // Only for an encrypted column, if its values allow one.
  bool is_narrow = false;                // Whether later loads are likely to allow a packing too.
};

// Puts narrow columns in shared cells, as decrypting a neighbour costs less than fetching another
// tag. The columns at the `settled` positions keep the groups that the config gave them.
void ChooseGroups(Table& table, const std::set<size_t>& settled,
                  const std::vector<Survey>& surveys);

// Packs the groups whose cells that shortens, and every text that has a packing. Null if that is
// none.
std::shared_ptr<const Packing> ChoosePacking(const Table& table,
                                             const std::vector<Survey>& surveys);

// The mean size of a group's cells, with their tags. The table must have rows.
double CellBytes(const Table& table, int group);

// `configured` is the config's number of tags.
int HashBitsFor(const TableColumn& column, std::optional<int> configured);

// Picks the sort key of the rows, unless the config gives one. First comes a date or timestamp that
// the public site can see, as most queries filter on time. Then comes the first column that it can
// see, which is most often the table's key.
void ChooseOrder(Table& table);

// The positions of the columns that order the rows, first to last.
std::vector<size_t> OrderOf(const Table& table);

}  // namespace cleave
