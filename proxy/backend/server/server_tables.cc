#include "proxy/backend/server/server_tables.h"

#include <spdlog/spdlog.h>

#include <charconv>

#include "grammar/text.h"
#include "proxy/hs2/message.h"
#include "rewriter/emit/dialect.h"

namespace cleave {

ServerTable& ServerTables::Kept() {
  if (kept_) return *kept_;
  kept_ = std::make_unique<ServerTable>(site_, TableName());
  // Its queries read one table each, and Hive's optimizer would take most of their time.
  try {
    kept_->reader().Execute("SET hive.cbo.enable=false");
  } catch (const hs2::ServerError& error) {
    spdlog::debug("the optimizer stays on: {}", error.what());
  }
  return *kept_;
}

std::unique_ptr<PlainTable> ServerTables::Open(const TableName& name) {
  return std::make_unique<ServerTable>(site_, name);
}

std::set<TableName> ServerTables::List(const std::function<bool(const std::string&)>& is_wanted) {
  std::set<TableName> names;
  for (const auto& listed : reader().Execute("SHOW DATABASES")) {
    const std::string& database = listed.at(0);
    if (!is_wanted(database)) continue;
    hs2::TGetColumnsReq request;  // GetTables starts alike.
    request.sessionHandle = reader().opened().sessionHandle;
    request.__set_schemaName(database);
    request.__set_tableName("%");
    for (const Row& row : reader().Browse(hs2::WriteCall({"GetTables"}, request)).rows) {
      // An underscore in the database's name is a wildcard.
      if (row.at(1) == Value(database) && !AsBytes(row.at(3)).ends_with("VIEW"))
        names.insert({database, AsBytes(row.at(2))});
    }
  }
  return names;
}

int64_t ServerTables::EstimateRows(const TableName& name) {
  int64_t rows = 0;
  for (const auto& row :
       reader().Execute("DESCRIBE FORMATTED " + HiveDialect().QualifiedName(name))) {
    const std::string_view value = Trim(row.at(2));
    if (Trim(row.at(1)) == "numRows")
      std::from_chars(value.data(), value.data() + value.size(), rows);
  }
  return rows;
}

bool ServerTables::IsView(const TableName& name) {
  for (const auto& row :
       reader().Execute("DESCRIBE FORMATTED " + HiveDialect().QualifiedName(name))) {
    const std::string_view key = Trim(row.at(0));
    if ((key == "Table Type:" || key == "Type") && Trim(row.at(1)).ends_with("VIEW")) return true;
  }
  return false;
}

std::optional<Table> ServerTables::Describe(const TableName& name) {
  return DescribeHiveTable(reader(), name);
}

std::optional<std::string> ServerTables::ViewDefinition(const TableName& name) {
  std::string definition;
  for (const auto& row : reader().Execute("SHOW CREATE TABLE " + HiveDialect().QualifiedName(name)))
    definition += row.at(0) + "\n";
  return definition.starts_with("CREATE VIEW") ? std::optional(definition) : std::nullopt;
}

// Spark's stand-ins are temporary views, to which no policy applies.
PlainTables::Policies ServerTables::AskPolicies() {
  Hs2Session session(site_.endpoint());
  return {.may_hide_values = session.AskAuthorization().may_hide_values,
          .hold_when_finishing = session.dialect().is_hive()};
}

void ServerTables::LeaveMarker(const Table& table) {
  ServerTable(site_, table.name).LeaveMarker(table);
}

void ServerTables::LeaveRenamedMarker(const Table& renamed, const TableName& old,
                                      const std::function<void()>& on_start) {
  ServerTable marker(site_, renamed.name);
  marker.reader().Execute("DESCRIBE DATABASE " + HiveDialect().Name(renamed.name.database));
  on_start();
  marker.DropMarker();
  if (marker.Describe()) throw Error("Table already exists: " + renamed.name.ToString(), "42S01");
  marker.LeaveMarker(renamed);
  marker.CopyGrantsFrom(old);
}

void ServerTables::DropMarker(const TableName& name) { ServerTable(site_, name).DropMarker(); }

void ServerTables::KeepFiles(const TableName& name, const std::string& folder) {
  ServerTable(site_, name).KeepFilesIn(folder);
}

void ServerTables::Purge(const TableName& name, bool owns_files) {
  ServerTable table(site_, name);
  if (!table.Describe()) return;
  const std::string sql = HiveDialect().QualifiedName(name);
  if (owns_files)
    table.reader().Execute("ALTER TABLE " + sql +
                           " SET TBLPROPERTIES ('external.table.purge' = 'true')");
  table.reader().dialect().PrepareToPurge(table.reader(), sql);
  table.reader().Execute("DROP TABLE " + sql + " PURGE");
}

}  // namespace cleave
