#pragma once

#include "proxy/backend/server/server_table.h"

namespace cleave {

// The PlainTables of a Hive or a Spark.
class ServerTables final : public PlainTables {
 public:
  explicit ServerTables(Hs2Site& site) : site_(site) {}

  bool exist() const override { return true; }
  std::unique_ptr<PlainTable> Open(const TableName& name) override;
  std::unique_ptr<PlainTables> Another() const override {
    return std::make_unique<ServerTables>(site_);
  }
  Hs2Session& reader() override { return Kept().reader(); }
  std::set<TableName> List(const std::function<bool(const std::string&)>& is_wanted) override;
  void CheckGrants(const TableName& name) override { Kept().CheckGrants(name); }
  int64_t EstimateRows(const TableName& name) override;
  bool IsView(const TableName& name) override;
  std::optional<Table> Describe(const TableName& name) override;
  std::optional<std::string> ViewDefinition(const TableName& name) override;
  Policies AskPolicies() override;
  void LeaveMarker(const Table& table) override;
  void LeaveRenamedMarker(const Table& renamed, const TableName& old,
                          const std::function<void()>& on_start) override;
  void DropMarker(const TableName& name) override;
  void KeepFiles(const TableName& name, const std::string& folder) override;
  void Purge(const TableName& name, bool owns_files) override;

 private:
  ServerTable& Kept();

  Hs2Site& site_;
  std::unique_ptr<ServerTable> kept_;
};

}  // namespace cleave
