#include "proxy/server/router.h"

#include <algorithm>

#include "grammar/parser.h"
#include "proxy/server/local_commands.h"
#include "proxy/server/privileges.h"
#include "proxy/server/statement_reader.h"
#include "proxy/sites/hive_table.h"

#include "rewriter/emit/explain.h"

namespace cleave {
namespace {

class Router {
 public:
  Router(Store& store, Session& session, const hs2::TExecuteStatementReq& request,
         std::string_view call)
      : store_(store),
        session_(session),
        overlay_(request.confOverlay),
        call_(call),
        snapshot_(store.catalog().Current()),
        sql_(session.settings.Substitute(request.statement, overlay_)),
        reading_(ReadStatement(sql_, session.database, *snapshot_)) {}

  Routed Route() {
    if (reading_.verb == "set" && (!session_.hive || SessionSettings::IsOurs(reading_.argument))) {
      return RunSet(reading_.argument, session_.settings);
    }
    if (reading_.verb == "reset") session_.settings.Reset(reading_.argument);
    return session_.hive ? RouteBesideHive() : RouteAlone();
  }

 private:
  Routed RouteAlone() {
    if (reading_.verb == "reset") return Answer{};
    if (reading_.changes_something) {
      throw Error(
          "The private site is embedded, so there is no Hive to run this statement. Add tables and "
          "rows "
          "with `cleave import`, or point sites.private at a Hive.",
          "0A000");
    }
    const ast::Statement statement = Parse(sql_);
    if (const ast::Query* query = QueryOf(statement)) return Plan(BindQuery(*query), statement);
    return RunCommand(statement, session_, *snapshot_);
  }

  Routed RouteBesideHive() {
    Error obstacle(
        "This statement reaches a split table through a view, or from a statement that is not a "
        "query. Cleave can only answer a SELECT that names the table itself.",
        "0A000");
    if (reading_.may_query_split_table) {
      try {
        const ast::Statement statement = Parse(sql_);
        BoundQuery bound = BindQuery(*QueryOf(statement));
        if (!split_tables_.empty()) return Plan(std::move(bound), statement);
      } catch (const Error& error) {
        if (!split_tables_.empty()) throw;
        obstacle = error;  // The name may have been a column's. Hive will tell.
      }
    }
    return Relay(obstacle);
  }

  Relayed Relay(const Error& if_it_needs_a_split_table) {
    if (reading_.verb == "set" || reading_.verb == "reset") session_.settings.ForgetHives();
    Relayed relayed{session_.hive->connection().Exchange(call_)};
    const hs2::TStatus status = hs2::Read<hs2::StatusReply>(relayed.reply).status;
    if (status.errorMessage.find(kMarkerSuffix) != std::string::npos)
      throw Error(if_it_needs_a_split_table);
    if (reading_.verb == "use" && status.statusCode < hs2::TStatusCode::ERROR_STATUS)
      session_.database = reading_.argument;
    return relayed;
  }

  static const ast::Query* QueryOf(const ast::Statement& statement) {
    if (const auto* explain = std::get_if<ast::Explain>(&statement)) return explain->query.get();
    const auto* query = std::get_if<ast::QueryPtr>(&statement);
    return query ? query->get() : nullptr;
  }

  TablePtr FindTable(const TableName& name) {
    if (TablePtr split = snapshot_->Find(name)) {
      if (std::count(split_tables_.begin(), split_tables_.end(), split) == 0)
        split_tables_.push_back(split);
      return split;
    }
    const auto plain = session_.hive ? DescribeHiveTable(*session_.hive, name) : std::nullopt;
    return plain ? std::make_shared<const Table>(plain->table) : nullptr;
  }

  BoundQuery BindQuery(const ast::Query& query) {
    BindContext context = session_.settings.BindSettings(overlay_);
    context.database = session_.database;
    context.find_table = [this](const TableName& name) { return FindTable(name); };
    return Bind(query, context);
  }

  Routed Plan(BoundQuery bound, const ast::Statement& statement) {
    const PlanPtr plan =
        Rewrite(bound.plan, bound.columns, session_.settings.RewriteSettings(overlay_)).plan;
    const Sites& sites = store_.sites();
    if (session_.hive && ChecksPrivileges(session_.settings.Get(kAuthorizationSetting)))
      CheckSelectPrivileges(*session_.hive, split_tables_, *plan);
    if (!std::holds_alternative<ast::Explain>(statement))
      return Planned{std::move(bound.fields), plan};
    Answer answer{{{"Explain", kString}}};
    for (std::string& line :
         Explain(*plan, sites.at(Side::kPrivate).dialect(), sites.at(Side::kPublic).dialect())) {
      answer.rows.push_back({std::move(line)});
    }
    return answer;
  }

  Store& store_;
  Session& session_;
  const Settings& overlay_;
  std::string_view call_;
  const std::shared_ptr<const Snapshot> snapshot_;
  const std::string sql_;
  const StatementReading reading_;
  std::vector<TablePtr> split_tables_;
};

}  // namespace

Routed Route(Store& store, Session& session, const hs2::TExecuteStatementReq& request,
             std::string_view call) {
  const std::scoped_lock lock(session.mutex);
  return Router(store, session, request, call).Route();
}

}  // namespace cleave
