#pragma once

#include <algorithm>

#include "proxy/catalog/catalog.h"
#include "proxy/load/policy.h"
#include "proxy/sites/sites.h"

// The parts of a Store that loading and reading each need.
namespace cleave {

class Engine;

// Gets one line for the operator at a time.
using Report = std::function<void(const std::string&)>;

// The config's `strict`, and each table's `least_rows`. Those of other Cleaves may raise them.
struct BucketFloors {
  bool strict = false;
  ListedTables tables;
  PoliciesPtr others = std::make_shared<const std::vector<Policy>>();

  bool is_strict() const { return strict || IsAnyStrict(*others); }

  BucketFloor Of(const TableName& name) const {
    const TableSpec* spec = tables.Find(name);
    BucketFloor floor{(spec ? spec->floor : BucketFloor()).least_rows,
                      is_strict() || (spec && spec->floor.strict)};
    for (const Policy& other : *others) {
      if (const TableSpec* entry = other.tables.Find(name))
        floor.least_rows = std::max(floor.least_rows, entry->floor.least_rows);
    }
    return floor;
  }
};

// For putting rows at the sites. It runs no query plans, and commits nothing.
struct LoadContext {
  Catalog& catalog;
  const crypto::Keyring& keyring;
  const Sites& sites;
  const std::filesystem::path& scratch;  // Where rows may spill.
  size_t query_memory;
  std::shared_ptr<const BucketFloors> floors = std::make_shared<const BucketFloors>();
};

// For reading rows back. It cannot reach the catalog.
struct ReadContext {
  Engine& engine;
  const crypto::Keyring& keyring;
  const Sites& sites;
  size_t query_memory;
};

}  // namespace cleave
