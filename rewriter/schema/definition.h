#pragma once

#include <set>

#include "grammar/constraint.h"

namespace cleave {

// What a metastore would hold of a table, besides its columns and properties. Any may be empty.
struct Definition {
  std::string owner_kind;  // USER, ROLE or GROUP.
  std::string owner;
  std::string bucketing;  // The CLUSTERED BY and SKEWED BY clauses.
  std::string storage;    // The ROW FORMAT and STORED clauses.
  std::string location;
  std::vector<Constraint> constraints;
  // The names of the partitions whose folders under `location` hold files that were loaded.
  std::set<std::string> loaded_folders;
};

}  // namespace cleave
