#include "proxy/backend/server/server_tables.h"

#include "rewriter/emit/dialect.h"

namespace cleave {

Hs2Session& ServerTables::KeptSession() {
  if (!kept_) kept_ = std::make_unique<ServerTable>(site_, TableName());
  return kept_->reader();
}

std::unique_ptr<PlainTable> ServerTables::Open(const TableName& name) {
  return std::make_unique<ServerTable>(site_, name);
}

std::optional<Table> ServerTables::Describe(const TableName& name) {
  return DescribeHiveTable(KeptSession(), name);
}

std::optional<std::string> ServerTables::ViewDefinition(const TableName& name) {
  std::string definition;
  for (const auto& row :
       KeptSession().Execute("SHOW CREATE TABLE " + HiveDialect().QualifiedName(name)))
    definition += row.at(0) + "\n";
  return definition.starts_with("CREATE VIEW") ? std::optional(definition) : std::nullopt;
}

// Spark's stand-ins are temporary views, to which no policy applies.
PlainTables::Policies ServerTables::AskPolicies() {
  Hs2Session session(site_.endpoint());
  return {.may_hide_values = session.AskAuthorization().may_hide_values,
          .hold_when_finishing = &session.dialect() == &HiveServer()};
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

void ServerTables::Purge(const TableName& name, bool owns_files) {
  ServerTable table(site_, name);
  if (!table.Describe()) return;
  const std::string sql = HiveDialect().QualifiedName(name);
  if (owns_files)
    table.reader().Execute("ALTER TABLE " + sql +
                           " SET TBLPROPERTIES ('external.table.purge' = 'true')");
  table.reader().Execute("DROP TABLE " + sql + " PURGE");
}

}  // namespace cleave
