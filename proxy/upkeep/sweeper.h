#pragma once

#include "proxy/migrate/plain_tables.h"

namespace cleave {

// A table's lock for writing. It also waits for the move of a CREATE TABLE, which is the only kind
// that can run while the caller holds the lock for upkeep.
[[nodiscard]] Locks::Held AwaitTable(Store& store, const TableName& name);

// Drops garbage at the sites. Its user holds the lock for upkeep.
class Sweeper {
 public:
  struct Options {
    std::set<TableName> owners;        // Whose garbage goes. Empty for everyone's.
    std::set<TableName> with_sources;  // Whose kept sources go too.
    bool skips_trash = false;          // At the private site, for whole tables.
  };

  Sweeper(Store& store, PlainTables& plain_tables, Options options, Report report);

  // Takes a stored table's kept source from it, if the options say so. The caller holds its lock.
  void ReleaseSource(const TableName& name);
  void Sweep();

  // How many objects were spared for open queries.
  int in_use() const { return in_use_; }
  // Throws if a kept source could not be dropped. Nothing else stops for that.
  void RequireSourcesDropped() const;

 private:
  void Sweep(const TableName& owner);
  bool MustStay(const Garbage& item);
  void DropTable(Side side, const TableName& table);
  bool TryDroppingSource(const TableName& source);
  void Drop(const SiteObject& object);  // Not a segment.
  void DropSegments(const std::vector<SiteObject>& segments);

  Store& store_;
  PlainTables& plain_tables_;
  const Options options_;
  const Report report_;
  std::set<std::pair<Side, TableName>> dropped_;
  std::map<int64_t, bool> is_leased_before_;  // By version.
  std::vector<std::string> failures_;
  int tables_ = 0;
  int segments_ = 0;
  int in_use_ = 0;
};

}  // namespace cleave
