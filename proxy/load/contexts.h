#pragma once

#include "proxy/catalog/catalog.h"
#include "proxy/load/listed_tables.h"
#include "proxy/sites/sites.h"

// The parts of a Store that loading and reading each need.
namespace cleave {

class Engine;

// Gets one line for the operator at a time.
using Report = std::function<void(const std::string&)>;

// The config's `strict`, and each table's `least_rows`.
struct BucketFloors {
  bool strict = false;
  ListedTables tables;

  BucketFloor Of(const TableName& name) const {
    const TableSpec* spec = tables.Find(name);
    return spec ? spec->floor : BucketFloor{.strict = strict};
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
