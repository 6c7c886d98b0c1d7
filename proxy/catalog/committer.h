#pragma once

#include <filesystem>

#include "proxy/catalog/freshness.h"

namespace cleave {

// Commits in three steps: a claim in the catalog, a manifest at the private site, and one catalog
// transaction. Callers hold the locks of the names that they commit. Thread-safe.
class Committer {
 public:
  Committer(Catalog& catalog, const crypto::Keyring& keyring, Site& private_site,
            std::filesystem::path scratch)
      : catalog_(catalog),
        keyring_(keyring),
        site_(private_site),
        scratch_(std::move(scratch)),
        freshness_(catalog, keyring, private_site) {}

  // Commits the entries as one. Throws Conflict if a table's Revision is no longer the current one.
  void Commit(const std::vector<Entry>& entries, Extent extent = Extent::kDifference);
  // Writes a table's manifest whole, which makes garbage of its earlier ones. Does nothing if its
  // last one is whole.
  void Checkpoint(const TableName& name);
  // For names that may have a claim which was never committed. Its writer may have been paused, and
  // may yet store its manifest. So each gets a commit that changes nothing, by which `recover` can
  // tell that the claim failed.
  void VoidOpenClaims(const std::set<TableName>& names);

  Freshness& freshness() { return freshness_; }

 private:
  void Withdraw(const CatalogChange& change);

  Catalog& catalog_;
  const crypto::Keyring& keyring_;
  Site& site_;
  std::filesystem::path scratch_;
  Freshness freshness_;
};

}  // namespace cleave
