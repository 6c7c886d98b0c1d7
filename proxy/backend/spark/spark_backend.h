#pragma once

#include "proxy/backend/server/server_backend.h"

namespace cleave {

// A private Spark Thrift Server. It finishes only queries that name their split tables.
class SparkBackend final : public ServerBackend {
 public:
  using ServerBackend::ServerBackend;

  std::string_view name() const override { return "Spark"; }
  bool Supports(Feature feature) const override { return feature == Feature::kOwnEngine; }
  std::string time_zone_setting() const override { return "spark.sql.session.timeZone"; }
  std::optional<std::string> SettleDatabase() override;

  TablePtr FindTable(const TableName& name) override;

  bool FinishesUnasked(const StatementReading&, bool reads_split_table) const override {
    return reads_split_table;
  }
  std::optional<Relayed> Relay(const Statement& statement, std::string_view call,
                               const std::string& reason) override;
  std::unique_ptr<Finish> PlanFinish(const FinishRequest& request) override;
  std::unique_ptr<Finish> PlanSource(const FinishRequest& request) override;
  void ReadFiles(const LoadRequest& request, const RowTaker& take) override;

  std::string RelayForOperation(const Request& request) override;

 private:
  bool describes_parts_of_views() const override { return true; }
  TableName ListedName(const Row& row, const std::string& database) const override;

  bool is_database_in_doubt_ = false;
};

}  // namespace cleave
