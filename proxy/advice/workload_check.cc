#include "proxy/advice/workload_check.h"

#include "proxy/advice/warehouse.h"

namespace cleave {
namespace {

// The private site as the service account sees it. It answers questions, and runs nothing.
class PlanningBackend final : public PrivateBackend {
 public:
  explicit PlanningBackend(Store& store)
      : site_(store.sites().at(Side::kPrivate)), warehouse_(store, [](const std::string&) {}) {}

  std::string_view name() const override { return "site"; }
  bool Supports(Feature feature) const override {
    return feature == Feature::kOwnEngine && warehouse_.plain_tables().exist();
  }
  PlainTables& plain_tables() override { return warehouse_.plain_tables(); }
  const HiveRelease& release() override { return site_.release(); }
  TablePtr FindTable(const TableName& name) override { return warehouse_.FindTable(name); }
  std::optional<View> FindView(const TableName& name) override {
    return warehouse_.FindTable(name) ? std::nullopt : warehouse_.FindView(name);
  }
  // An embedded site answers whatever is neither a query nor a write.
  Answerer AnswererFor(const Statement&) override {
    return Supports(Feature::kOwnEngine) ? Answerer() : Answerer([] { return Answer(); });
  }

  const hs2::TOpenSessionResp& opened() const override { throw NoEngine(); }
  void ReadFiles(const LoadRequest&, const RowTaker&) override { throw NoEngine(); }
  std::variant<Answer, std::string> Call(const Request&) override { throw NoEngine(); }

 private:
  Site& site_;
  Warehouse warehouse_;
};

std::shared_ptr<const Snapshot> AfterMoves(Store& store, const std::vector<Move>& moves) {
  Snapshot future = *store.catalog().Current();
  for (const Move& move : moves) {
    if (move.kind == Move::Kind::kJoin) {
      future.tables.erase(move.name);
    } else if (!move.specs.empty()) {
      Table table = NewGeneration(*move.source, move.specs, move.residency, store.keyring());
      table.segments.emplace_back();  // Some changes are refused only if the table has rows.
      future.tables[move.name] = std::make_shared<const Table>(std::move(table));
    }
  }
  return std::make_shared<const Snapshot>(std::move(future));
}

}  // namespace

WorkloadFindings CheckWorkload(Store& store, const StatementConfig& config,
                               const std::vector<Move>& moves,
                               const std::vector<WorkloadStatement>& statements) {
  const auto future = AfterMoves(store, moves);
  SessionState session(std::make_unique<PlanningBackend>(store), "anyone", "", store.rewriting());
  session.config = std::make_shared<const StatementConfig>(config);
  WorkloadFindings findings;
  for (const WorkloadStatement& each : statements) {
    session.database = each.database;
    std::optional<Forecast> forecast;
    try {
      forecast = each.why_unused.empty()
                     ? ForecastOf(Statement::Derived(each.sql, {}, each.database, future), session)
                     : Forecast{Forecast::Kind::kUnchecked, each.why_unused};
    } catch (const Error& error) {
      forecast = {Forecast::Kind::kRefused, error.what()};
    }
    if (forecast) findings.emplace_back(each, std::move(*forecast));
  }
  return findings;
}

}  // namespace cleave
