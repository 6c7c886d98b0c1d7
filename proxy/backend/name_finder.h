#pragma once

#include "proxy/backend/private_backend.h"

namespace cleave {

// Finds the tables and views of one statement, in the catalog and then at the private site.
class NameFinder {
 public:
  using Adjuster = std::function<TablePtr(const TablePtr&)>;

  // With a null `backend`, it looks only in the catalog. `adjust` may replace each table found.
  NameFinder(const Snapshot& snapshot, PrivateBackend* backend, Adjuster adjust = nullptr)
      : snapshot_(snapshot), backend_(backend), adjust_(std::move(adjust)) {}

  BoundQuery Bind(const ast::Query& query, BindContext context);
  const NamesRead& read() const { return read_; }

 private:
  std::optional<View> FindView(const TableName& name);
  TablePtr FindTable(const TableName& name);

  const Snapshot& snapshot_;
  PrivateBackend* backend_;
  Adjuster adjust_;
  std::map<TableName, std::optional<View>> views_;
  std::map<TableName, TablePtr> tables_;
  NamesRead read_;
};

View ViewOf(const TableName& name, const StoredView& stored);

// Of a table or a view in the catalog.
std::vector<Field> FieldsOf(const TableName& name, const Snapshot& snapshot);

}  // namespace cleave
