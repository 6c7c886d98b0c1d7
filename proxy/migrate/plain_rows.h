#pragma once

#include "proxy/migrate/plain_tables.h"

namespace cleave {

// Loads the rows into a temporary private fragment, and gives `use` the table that has it: see
// PlainTable::InsertFrom. `table` gives the columns, and the caller must hold its lock.
void WithCarrier(Store& store, const Table& table, PlainTable& target, const RowSource& rows,
                 const Report& report, const std::function<void(const Table&)>& use);

// Adds rows to a plain table of the private Hive, and returns their number. The rows pass through a
// temporary fragment, so that Hive itself writes `target` in its own format. `prepare` runs once
// that fragment is complete.
int64_t InsertIntoPlainTable(Store& store, const Table& table, PlainTable& target,
                             const RowSource& rows, const std::function<void()>& prepare,
                             const Report& report);

}  // namespace cleave
