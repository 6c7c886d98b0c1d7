#pragma once

#include "grammar/error.h"
#include "proxy/migrate/plain_tables.h"

namespace cleave {

// An embedded site holds only fragments, so no name there needs a marker.
class NoPlainTables final : public PlainTables {
 public:
  bool exist() const override { return false; }
  // Only an interrupted split or join asks for one.
  std::unique_ptr<PlainTable> Open(const TableName&) override {
    throw Error("That move was begun on a private Hive. Point sites.private at it.");
  }
  std::unique_ptr<PlainTables> Another() const override {
    return std::make_unique<NoPlainTables>();
  }
  QuerySource& reader() override { throw std::logic_error("no plain table to read"); }
  std::set<TableName> List(const std::function<bool(const std::string&)>&) override { return {}; }
  void CheckGrants(const TableName&) override {}
  int64_t EstimateRows(const TableName&) override { return 0; }
  bool IsView(const TableName&) override { return false; }
  std::optional<Table> Describe(const TableName&) override { return std::nullopt; }
  std::optional<std::string> ViewDefinition(const TableName&) override { return std::nullopt; }
  Policies AskPolicies() override { return {}; }
  void LeaveMarker(const Table&) override {}
  void LeaveRenamedMarker(const Table&, const TableName&, const std::function<void()>&) override {}
  void DropMarker(const TableName&) override {}
  void KeepFiles(const TableName&, const std::string&) override {}
  void Purge(const TableName&, bool) override {}
};

}  // namespace cleave
