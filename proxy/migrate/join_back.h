#pragma once

#include "proxy/load/partitions.h"
#include "proxy/migrate/plain_tables.h"

namespace cleave {

// What it takes to make a split table a plain one again.
struct JoinRequest {
  const Table& table;
  TableName aside;                      // The plain table's name until it takes the split table's.
  const Table& carrier;                 // Has the rows: see PlainTable::InsertFrom.
  Partitions partitions;                // With or without rows.
  std::function<bool()> has_same_rows;  // Reads the plain table.
  const Report& report;
};

// Makes the plain table as the split one was defined, or else as ORC. It deletes no file that it
// has not written. False if even ORC does not give the same rows.
[[nodiscard]] bool JoinBack(Site& site, PlainTables& plain_tables, const JoinRequest& request);

}  // namespace cleave
