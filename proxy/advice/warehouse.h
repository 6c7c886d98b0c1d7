#pragma once

#include "proxy/advice/sampling.h"
#include "proxy/migrate/plain_tables.h"
#include "rewriter/binder/binder.h"

namespace cleave {

// The operator's tables and views, split or not, as the service account sees them.
class Warehouse {
 public:
  Warehouse(Store& store, Report report);

  // Null if there is no such table, or if the name is a view's.
  TablePtr FindTable(const TableName& name);
  // Each table is sampled only once.
  ProfilePtr ProfileOf(const TablePtr& table, const std::set<std::string>& sensitive);
  std::optional<View> FindView(const TableName& name);

  Store& store() const { return store_; }
  PlainTables& plain_tables() const { return *plain_tables_; }
  const Snapshot& snapshot() const { return *snapshot_; }

 private:
  Store& store_;
  const Report report_;
  const std::shared_ptr<const Snapshot> snapshot_;
  const std::unique_ptr<PlainTables> plain_tables_;
  std::map<TableName, TablePtr> tables_;
  std::map<TableName, StoredView> plain_views_;
  std::map<TableName, ProfilePtr> profiles_;
  std::map<TableName, std::exception_ptr> failures_;  // Failures to draw a profile.
};

}  // namespace cleave
