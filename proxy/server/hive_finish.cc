#include "proxy/server/hive_finish.h"

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "proxy/server/privileges.h"
#include "proxy/server/row_file.h"
#include "proxy/server/stand_ins.h"
#include "proxy/sites/hive_table.h"
#include "proxy/sites/hs2_site.h"
#include "rewriter/emit/explain.h"

namespace cleave {
namespace {

// EXPLAIN stood on a line of its own before the statement.
Error OneLineUp(const Error& error) {
  std::string message = error.what();
  for (size_t at = message.find(':'); at != std::string::npos; at = message.find(':', at + 1)) {
    const size_t start = message.find_last_not_of("0123456789", at - 1) + 1;
    const bool is_position = start > 0 && message[start - 1] == ' ' && at - start - 1 < 9 &&
                             std::isdigit(static_cast<unsigned char>(message[at + 1]));
    const int line = is_position ? std::stoi(message.substr(start, at - start)) : 0;
    const std::string_view before(message.data(), start);
    if (line < 2 || !(before.ends_with("ine ") || before.ends_with("Exception "))) continue;
    message.replace(start, at - start, std::to_string(line - 1));
    at = message.find(':', start);
  }
  return Error(message, error.sql_state(), error.code());
}

// From the answer to EXPLAIN DEPENDENCY: whether it reads a view other than a split table's old
// name.
bool ListsOtherViews(const std::vector<std::vector<std::string>>& rows, const Snapshot& snapshot) {
  auto listed = nlohmann::json::parse(rows.empty() ? "" : rows[0].at(0), nullptr, false);
  if (!listed.is_object()) return true;
  const auto& inputs = listed["input_tables"];
  return std::any_of(inputs.begin(), inputs.end(), [&](const nlohmann::json& input) {
    const std::string name = input.value("tablename", "");
    const size_t at = name.find('@');
    return input.value("tabletype", "").ends_with("VIEW") &&
           !snapshot.Find({name.substr(0, at), name.substr(at + 1)});
  });
}

// Tries again each time that Hive names a marker for which `provide` can make a table.
void WithMarkers(const Snapshot& snapshot, const std::function<void(const TablePtr&)>& provide,
                 const std::function<void()>& attempt) {
  for (std::set<TablePtr> provided;;) {
    try {
      return attempt();
    } catch (const Error& error) {
      const TablePtr table = TableBehindMarker(error.what(), snapshot);
      if (!table || !provided.insert(table).second) throw;
      provide(table);
    }
  }
}

}  // namespace

HiveFinish::HiveFinish(Store& store, Session& session, std::shared_ptr<const Snapshot> snapshot,
                       const hs2::TExecuteStatementReq& request, const StatementReading& reading)
    : store_(store),
      session_(session),
      snapshot_(std::move(snapshot)),
      statement_(request.statement),
      overlay_(request.confOverlay) {
  StandIns stand_ins(*session.hive);
  const auto stand_in = [&](const TablePtr& table, const TableName& name) {
    stand_ins.Create(name, *table);
    staged_.push_back({table, name});
  };
  // Hive samples no view. A temporary table of the view's own name would hide its grants.
  if (reading.is_query && reading.Has("tablesample") &&
      !ChecksPrivileges(session.settings.Get(kAuthorizationSetting))) {
    for (const auto& entry : reading.named) stand_in(snapshot_->Find(entry.first), entry.first);
  }
  const bool explains = reading.verb == "explain";
  WithMarkers(
      *snapshot_, [&](const TablePtr& table) { stand_in(table, MarkerName(table->name)); },
      [&] {
        try {
          const auto rows = session.hive->Execute(
              (explains ? "" : "EXPLAIN DEPENDENCY\n") + statement_, overlay_);
          reads_a_view_ = !explains && ListsOtherViews(rows, *snapshot_);
        } catch (const Error& error) {
          throw explains ? error : OneLineUp(error);
        }
      });
}

void HiveFinish::PlanRows(const StatementReading& reading, const ast::Query* parsed) {
  BindContext context = session_.settings.BindSettings(overlay_);
  context.database = session_.database;
  for (Staged& staged : staged_) {
    const bool whole = reads_a_view_ || !reading.named.contains(staged.table->name);
    const NeededRows needed =
        whole ? AllRows(staged.table) : FindNeededRows(staged.table, reading, parsed, context);
    staged.positions = needed.positions;
    staged.plan = Rewrite(needed.query, session_.settings.RewriteSettings(overlay_)).plan;
    // The user owns the temporary table, so it may hold nothing that they could not read anyway.
    if (ChecksPrivileges(session_.settings.Get(kAuthorizationSetting)))
      CheckPrivileges(*session_.hive, *staged.table, *staged.plan);
  }
}

std::vector<std::string> HiveFinish::Explain(const std::string& reason) const {
  std::vector<std::string> lines{"finish on the private Hive", "  because: " + reason};
  const Sites& sites = store_.sites();
  for (const Staged& staged : staged_) {
    lines.push_back("  stage " + staged.table->name.ToString());
    for (const std::string& line : cleave::Explain(*staged.plan, sites.at(Side::kPrivate).dialect(),
                                                   sites.at(Side::kPublic).dialect()))
      lines.push_back("    " + line);
  }
  return lines;
}

Operation::Result HiveFinish::Run(const std::stop_token& stop) const {
  const std::scoped_lock lock(session_.mutex);
  const Hs2Site& site = *store_.sites().private_hive();
  StandIns stand_ins(*session_.hive);
  for (const auto& [table, name, positions, plan] : staged_) {
    const RowFile file(site.has_staging() ? site.StagingFolder() : store_.scratch(), positions);
    const auto rows = store_.engine().Run(*plan, nullptr, stop);
    while (const auto batch = rows->Next()) file.Append(*batch);
    if (!site.has_staging() || !stand_ins.CreateByLoading(name, *table, file.path(), stop))
      stand_ins.CreateByInserting(name, *table, file.path(), stop);
  }
  // Hive may read the tables as its result is fetched, so all of that comes before they go.
  Operation::Result result;
  result.cursor = store_.engine().Keep([&](const BatchSink& keep) {
    session_.hive->Forward(
        statement_, overlay_, stop,
        [&](const std::vector<Field>& fields) { result.fields = fields; }, keep);
  });
  return result;
}

// Hive defines no view over a temporary table. So the markers are real tables for a moment.
void DefineViewInHive(Store& store, Session& session, const Snapshot& snapshot,
                      const hs2::TExecuteStatementReq& request) {
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  Hs2Site& hive = *store.sites().private_hive();
  std::vector<std::string> markers;
  const auto drop = [&](std::vector<std::string>* names) {
    for (const std::string& name : *names) {
      try {
        hive.Execute("DROP TABLE IF EXISTS " + name);
      } catch (const Error& error) {
        spdlog::error("drop the table {} in the private Hive by hand: {}", name, error.what());
      }
    }
  };
  const std::unique_ptr<std::vector<std::string>, decltype(drop)> dropper(&markers, drop);
  WithMarkers(
      snapshot,
      [&](const TablePtr& table) {
        hive.Execute(
            fmt::format("CREATE EXTERNAL TABLE {} ({}) {}",
                        markers.emplace_back(HiveDialect().QualifiedName(MarkerName(table->name))),
                        ColumnDefinitions(table->fields()), kUnreadableFormat));
      },
      [&] { session.hive->Execute(request.statement, request.confOverlay); });
}

}  // namespace cleave
