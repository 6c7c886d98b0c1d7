#pragma once

#include "proxy/upkeep/row_condition.h"

namespace cleave {

struct EraseRequest {
  TablePtr table;
  std::string condition;
  BindContext context;            // For the condition: see FindRows.
  std::chrono::seconds wait{0};   // How long open queries may hold up the dropping of old rows.
  std::vector<std::string> logs;  // The files that the config names, to be listed.
  std::function<void()> confirm;  // Called before anything is changed. May throw.
};

// Removes rows from all that Cleave keeps, and reports what it cannot reach. Throws if some of it
// had to stay. The caller holds the lock for upkeep.
void Erase(Store& store, PlainTables& plain_tables, const EraseRequest& request,
           const Report& report);

}  // namespace cleave
