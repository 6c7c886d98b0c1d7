#pragma once

#include "proxy/store/layout.h"
#include "proxy/store/staged_rows.h"

// What the config leaves to Cleave about a table's stored form, decided from a survey of its rows.

namespace cleave {

// Narrow columns cost less to decrypt together than their own tags cost to fetch. So those that
// the config puts in no group share cells.
void ChooseGroups(Table& table, const std::vector<ColumnWish>& wishes,
                  const std::vector<Survey>& surveys);

// Null if no group gains by it.
std::shared_ptr<const Packing> ChoosePacking(const Table& table,
                                             const std::vector<Survey>& surveys);

// Unless the config gives one: by time, which most queries filter on, and then by the first column
// that the public site can see, which is most often the table's key.
void ChooseOrder(Table& table);

// The positions of the columns that order the rows, first to last.
std::vector<size_t> OrderOf(const Table& table);

}  // namespace cleave
