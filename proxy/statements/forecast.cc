#include "proxy/statements/forecast.h"

#include <tuple>

#include "proxy/load/partitions.h"
#include "proxy/load/residency_spec.h"
#include "proxy/load/table_guard.h"
#include "proxy/statements/explanations.h"
#include "proxy/statements/marks/tracer.h"
#include "proxy/statements/query_planner.h"
#include "proxy/statements/router.h"
#include "proxy/statements/writes/refusals.h"
#include "rewriter/algebra/overloaded.h"

namespace cleave {
namespace {

bool SaysTableIsUnknown(const Error& error) { return error.sql_state() == "42S02"; }

class Forecaster {
 public:
  Forecaster(const Statement& statement, SessionState& session)
      : statement_(statement), snapshot_(*statement.snapshot), session_(session) {}

  // Throws the error that the statement would get.
  std::optional<Forecast> Run() {
    const StatementReading& reading = statement_.reading;
    if (reading.verb == "explain") return std::nullopt;
    if (reading.is_query) {
      Bound([&] { return std::get<ast::QueryPtr>(Parse(*reading.lexed)); }, !reading.named.empty());
      return slow_;
    }
    const Decision decision = Decide(statement_, session_);
    if (const auto* write = std::get_if<decision::Write>(&decision)) {
      CheckWrite(write->target, write->statement.what);
    } else if (!reading.named.empty() && reading.verb == "create" && reading.Has("materialized")) {
      MaterializedView::ToCreate(statement_);
    } else if (!reading.named.empty() && reading.Has("select") && !reading.defines_view) {
      Bound([&] { return QueryOfPlainWrite(); }, /*names_split_table=*/true);
    }
    return slow_;
  }

 private:
  ast::QueryPtr QueryOfPlainWrite() const {
    const auto write =
        ParseWrite(*statement_.reading.lexed, [](const auto&, bool) { return true; });
    if (const ast::Body* rows = write ? write->rows() : nullptr) return rows->query();
    throw Error("Cleave does not plan this kind of statement");
  }

  // Nothing if only the private site can run the query.
  std::optional<BoundQuery> Bound(const std::function<ast::QueryPtr()>& parse,
                                  bool names_split_table) {
    QueryPlanner planner(session_, snapshot_, {});
    std::string reason;
    try {
      BoundQuery bound = planner.Bind(*parse());
      reason = planner.ReasonToFinish();
      if (reason.empty()) return bound;
    } catch (const Error& error) {
      if (!session_.has_engine() || SaysTableIsUnknown(error)) throw;
      reason = error.what();
    }
    if (names_split_table || !planner.names().split_tables.empty())
      slow_ = {
          Forecast::Kind::kSlow,
          "it would finish on the private site, over a copy of the rows: " + WithoutAdvice(reason)};
    return std::nullopt;
  }

  // What only draws a warning is no finding.
  void Guard(const Table& table, const Marks& written) const {
    if (const TableSpec* spec = session_.config->tables.Find(table.name))
      std::ignore = GuardOf(*spec, SpecsFor(*spec, table), session_.config->strict)
                        .Check(written, /*is_traced=*/true);
  }

  std::optional<BoundQuery> Bound(const ast::Body& rows) {
    const StatementReading reading =
        ReadStatement(rows.text, statement_.database, snapshot_, /*may_skim=*/false);
    return Bound([&] { return rows.query(); }, !reading.named.empty());
  }

  // VALUES has no secret, and may have DEFAULT, which only a running write can bind.
  void CheckInsert(const Table& table, const ast::Insert& insert) {
    const auto tokens = Tokenize(insert.rows.text);
    const auto query = tokens.at(0).Is("values") ? std::nullopt : Bound(insert.rows);
    const std::vector<std::string> columns = FedColumns(table, insert.into);
    if (query && query->fields.size() == columns.size())
      Guard(table,
            Tracer(session_, snapshot_)
                .OfQuery(*query, columns,
                         RoutedTarget{table, PartitionSpec(table, insert.into.partition).fixed()}));
  }

  void CheckCreate(const TableName& name, const ast::CreateTable& create) {
    const auto query = create.rows ? Bound(*create.rows) : std::nullopt;
    const TableSpec* spec = session_.config->tables.Find(name);
    if (!query || !spec) return;
    const Table table = ResultAsTable(*query, *spec);
    Guard(table,
          Tracer(session_, snapshot_).OfQuery(*query, NewColumnNames(*query), RoutedTarget{table}));
  }

  void CheckWrite(const TableName& target, const ast::Write::Change& change) {
    if (const auto* create = std::get_if<ast::CreateTable>(&change))
      return CheckCreate(target, *create);
    const TablePtr table = snapshot_.Find(target);
    if (const auto* rename = std::get_if<ast::RenameTable>(&change)) {
      const TableSpec* spec =
          session_.config->tables.Find(Resolved(rename->to, statement_.database));
      const TablePtr renamed = table ? table : session_.backend->FindTable(target);
      if (renamed && spec)
        Guard({spec->name, renamed->columns},
              Tracer(session_, snapshot_).SecretsOfCopy(*renamed, ResidencyFor(*spec, *renamed)));
    }
    if (!table) return;
    std::visit(
        Overloaded{
            [&](const ast::Insert& insert) { CheckInsert(*table, insert); },
            [&](const ast::MultiInsert& multi) {
              RequireSupported(multi, session_, snapshot_, {});
              for (const auto& [name, insert] : multi.branches) {
                if (const TablePtr each = snapshot_.Find(Resolved(name, statement_.database)))
                  CheckInsert(*each, insert);
              }
            },
            [&](const ast::ChangeRows& rows) {
              if (!statement_.reading.Has("default"))
                Guard(*table, Tracer(session_, snapshot_).OfChange(rows, *table, {}));
            },
            [&](const ast::ChangeColumn& column) {
              RequireSupported(*table, column, session_.config->tables.Find(target));
            },
            [&](const ast::ChangeProperties& properties) { RequireSupported(*table, properties); },
            [](const auto&) {}},
        change);
  }

  const Statement& statement_;
  const Snapshot& snapshot_;
  SessionState& session_;
  std::optional<Forecast> slow_;
};

}  // namespace

std::optional<Forecast> ForecastOf(const Statement& statement, SessionState& session) {
  using enum Forecast::Kind;
  if (statement.reading.verb == "set") return std::nullopt;
  if (statement.sql.find("${") != std::string::npos)
    return Forecast{kUnchecked, "it has a variable. Fill that in"};
  try {
    return Forecaster(statement, session).Run();
  } catch (const Error& error) {
    return Forecast{SaysTableIsUnknown(error) ? kUnchecked : kRefused, error.what()};
  }
}

}  // namespace cleave
