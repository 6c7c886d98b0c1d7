#pragma once

#include <filesystem>
#include <functional>

#include "proxy/load/policy.h"

namespace cleave {

// When a query is left to the private site.
struct Finishing {
  double most_fetched_bytes = 100e9;
};

// What statements that change tables go by.
struct Writing {
  std::filesystem::path load_folder;  // Empty for none.
  // The tables as they were when the config was read. One that has moved since follows a newer one.
  std::map<TableName, TablePtr> tables_when_read;
  // Reads the config's tables anew, as `apply` would. May be empty.
  std::function<ListedTables()> tables_on_disk;
};

// What the config says about running statements.
struct StatementConfig {
  bool strict = false;  // Whether to refuse what would otherwise draw a warning.
  ListedTables tables;
  std::vector<TableName> not_secret;  // Patterns of unsplit tables that the public site may see.
  Finishing finishing;
  Writing writing;
  std::filesystem::path query_log;  // Empty for none.
  bool keeps_plans = false;         // For the status page.
};

}  // namespace cleave
