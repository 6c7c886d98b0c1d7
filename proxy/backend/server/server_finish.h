#pragma once

#include "proxy/backend/finish.h"
#include "proxy/load/store.h"
#include "proxy/sites/temporary_objects.h"

namespace cleave {

// A split table's rows, as a statement that finishes at the private site gets them.
struct StandIn {
  TablePtr table;
  TableName name;                 // Of the temporary table or view.
  std::vector<size_t> positions;  // The columns that get values.
  CheckedPlan plan;               // Gives those columns.
  bool is_result = false;         // It stands for a write's whole query, and for no table.

  std::string label() const { return is_result ? "the query's result" : table->name.ToString(); }
};

// Finishing on a Hive or a Spark. They differ in which stand-ins they need, and in how one is made.
class ServerFinish final : public Finish {
 public:
  using Maker = std::function<void(const StandIn&, Cursor& rows, TemporaryObjects&,
                                   const std::stop_token&, Progress&)>;

  ServerFinish(Store& store, Hs2Session& session, std::string sql, Settings overlay,
               std::vector<StandIn> stand_ins = {}, Maker make = {},
               std::set<TableName> inputs = {})
      : store_(store),
        session_(session),
        sql_(std::move(sql)),
        overlay_(std::move(overlay)),
        stand_ins_(std::move(stand_ins)),
        make_(std::move(make)),
        inputs_(std::move(inputs)) {}

  std::vector<std::string> Explain() const override;
  std::set<StoredColumn> ColumnsRead() const override;
  std::set<TableName> TablesRead() const override { return inputs_; }
  Result Run(const std::stop_token& stop, Progress& progress) const override;

 private:
  Store& store_;
  Hs2Session& session_;
  std::string sql_;
  Settings overlay_;
  std::vector<StandIn> stand_ins_;
  Maker make_;
  std::set<TableName> inputs_;
};

}  // namespace cleave
