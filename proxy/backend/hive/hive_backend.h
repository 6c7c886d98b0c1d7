#pragma once

#include "proxy/backend/hive/hive_finish.h"
#include "proxy/backend/server/server_backend.h"

namespace cleave {

// A private Hive. Its views resolve to temporary tables, so it can finish any statement.
class HiveBackend final : public ServerBackend {
 public:
  using ServerBackend::ServerBackend;

  std::string_view name() const override { return "Hive"; }
  bool Supports(Feature) const override { return true; }

  std::optional<View> FindView(const TableName& name) override;
  std::set<TableName> TablesBehind(const TableName& name) override;
  bool IsTemporary(const TableName& name) override;
  void RequireMayRead(const NamesRead& names, const Plan& split) override;
  void RequireMayWrite(const Table& table, const ast::Write& write) override;
  void RequireMayRename(const TableName& from, const TableName& to) override;

  bool FinishesUnasked(const StatementReading& reading, bool reads_split_table) const override;
  std::unique_ptr<Finish> PlanFinish(const FinishRequest& request) override;
  std::unique_ptr<Finish> PlanHandOver(const HandOver& request) override;
  void CreateLike(const Statement& statement, const Table& model) override;
  void DefineView(const Statement& statement) override;
  void ReadFiles(const LoadRequest& request, const RowTaker& take) override;

 private:
  bool describes_parts_of_views() const override { return false; }
  TableName ListedName(const Row& row, const std::string& database) const override;
  HiveContext Context(const Snapshot* snapshot = nullptr);
};

}  // namespace cleave
