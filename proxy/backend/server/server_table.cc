#include "proxy/backend/server/server_table.h"

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <algorithm>

#include "grammar/error.h"
#include "grammar/text.h"
#include "proxy/hs2/message.h"
#include "proxy/load/source_table.h"
#include "proxy/migrate/originals.h"
#include "proxy/sites/server_errors.h"
#include "proxy/system/periodic.h"
#include "rewriter/emit/dialect.h"
#include "rewriter/types/delimited_text.h"

namespace cleave {
namespace {

std::string Sql(const TableName& name) { return HiveDialect().QualifiedName(name); }

}  // namespace

ServerTable::ServerTable(Hs2Site& site, TableName name)
    : site_(site),
      name_(std::move(name)),
      session_(site.endpoint()),
      authorization_(session_.AskAuthorization()) {
  session_.dialect().LiftStrictChecks(session_);
  // Under Kerberos, the URL does not say.
  if (authorization_.checks_privileges)
    service_user_ = session_.Execute("SELECT current_user()").at(0).at(0);
  if (authorization_.checks_privileges) session_.TakeAdminRole();
  keeper_ = Periodically(std::chrono::seconds(1), [this] {
    session_.KeepAlive(std::chrono::steady_clock::now(), [this] { return site_.idle_timeout(); });
  });
}

void ServerTable::Create(const Table& columns, std::string_view format) {
  site_.CreateDatabase(name_.database);
  site_.Execute(PlainDefinition({name_, columns.columns}, format));
}

bool ServerTable::TakesLines(const Table& table) {
  return !release().reads_json && std::ranges::any_of(table.columns, [](const TableColumn& column) {
    return column.type.is_complex();
  });
}

// Hive writes the lines to one table, and reads their fields through another over the same folder.
std::string ServerTable::TableOfLines(const std::string& select, const Table& table,
                                      TemporaryObjects& objects) {
  const std::string name = "cleave_lines_" + crypto::ToHex(crypto::RandomBytes(6));
  const auto create = [&](const char* kind, const std::string& as, const std::string& rest) {
    const std::string qualified = Sql({std::string(kPrivateDatabase), as});
    objects.Create(fmt::format("CREATE TEMPORARY {}TABLE {} {}", kind, qualified, rest),
                   "DROP TABLE " + qualified + " PURGE");
    return qualified;
  };
  const std::string lines = create("", name, "(line string) STORED AS TEXTFILE");
  session_.Execute(fmt::format("INSERT INTO {} {}", lines, select));
  std::string folder;
  for (const auto& row : session_.Execute("DESCRIBE FORMATTED " + lines)) {
    if (Trim(row.at(0)) == "Location:") folder = Trim(row.at(1));
  }
  return create("EXTERNAL ", name + "_read",
                fmt::format("({}) {} LOCATION {}", ColumnDefinitions(table.fields()),
                            kDelimitedFormat, HiveDialect().Literal(folder, kString)));
}

void ServerTable::InsertFrom(const Table& carrier, const Table& table) {
  const Dialect& sql = HiveDialect();
  const bool has_lines = TakesLines(table);
  std::vector<std::string> items;
  for (const FragmentColumn& stored : FragmentColumns(carrier, Side::kPrivate)) {
    if (stored.role != FragmentColumn::Role::kClear) continue;
    const Type type = has_lines ? kString : table.columns[stored.position].type;
    const std::string name = sql.Name(stored.name);
    items.push_back(type.is_complex() ? fmt::format("json_read({}, {})", name,
                                                    sql.Literal(type.ToString(), kString))
                                      : sql.FromStored(name, type));
  }
  std::string select = fmt::format("SELECT {} FROM {}", fmt::join(items, ", "),
                                   Sql(FragmentName(carrier, Side::kPrivate)));
  TemporaryObjects objects(session_);
  if (has_lines) select = "SELECT * FROM " + TableOfLines(select, table, objects);
  std::vector<std::string> keys;
  for (const size_t key : PartitionKeys(table)) keys.push_back(sql.Name(table.columns[key].name));
  Settings settings = SqlQuery{.needs_row_mode = true}.settings();
  settings.merge(DynamicPartitionSettings());
  const std::string insert = fmt::format(
      "INSERT INTO {}{} {}", Sql(name_),
      keys.empty() ? "" : fmt::format(" PARTITION ({})", fmt::join(keys, ", ")), select);
  if (has_lines) {
    session_.Execute(insert, settings);
  } else {
    site_.Execute(insert, settings);
  }
}

void ServerTable::CheckGrants(const TableName& table) {
  try {
    GrantsOn(table);
  } catch (const Error& error) {
    throw Error(
        fmt::format("Cleave cannot carry over the grants on {}: {}\nGive `{}`, the user in "
                    "sites.private.url, the admin role.",
                    table.ToString(), error.what(), service_user_));
  }
}

std::string ServerTable::ChecksumOf(const TableName& table) {
  const std::optional<Table> described = DescribeHiveTable(session_, table);
  if (!described) throw Error(table.ToString() + " is gone from the private site.");
  std::vector<std::string> names;
  for (const TableColumn& column : described->columns)
    names.push_back(HiveDialect().Name(column.name));
  const std::string columns = fmt::format("{}", fmt::join(names, ", "));
  const auto rows = session_.Execute(session_.dialect().ChecksumQuery(Sql(table), columns),
                                     SqlQuery{.needs_row_mode = true}.settings());
  return fmt::format("{}", fmt::join(rows.at(0), " "));
}

Original ServerTable::Record() {
  Original original;
  // Hive 3.1 fails GetColumns, for one, if a SerDe gives the table its columns.
  const auto record = [&](const char* question, const std::function<Answer()>& answer) {
    try {
      original[question] = answer();
    } catch (const hs2::ServerError& error) {
      spdlog::debug("{} is left to Cleave: {}", question, error.what());
    }
  };
  const auto ask = [&](const char* question, const std::string& about) {
    record(question, [&] { return session_.Ask(question + about); });
  };
  for (const char* question : {"DESCRIBE", "DESCRIBE FORMATTED", "DESCRIBE EXTENDED",
                               "SHOW CREATE TABLE", "SHOW TBLPROPERTIES"})
    ask(question, " " + Sql(name_));
  ask("SHOW TABLE EXTENDED",
      fmt::format(" IN {} LIKE '{}'", HiveDialect().Name(name_.database), name_.table));

  hs2::TGetColumnsReq request;  // GetTables starts alike.
  request.sessionHandle = session_.opened().sessionHandle;
  request.__set_schemaName(name_.database);
  request.__set_tableName(name_.table);
  for (const char* call : {"GetTables", "GetColumns"}) {
    record(call, [&] {
      Answer answer = session_.Browse(hs2::WriteCall({call}, request));
      std::erase_if(answer.rows, [&](const Row& row) {  // An underscore is a wildcard.
        return row.at(1) != Value(name_.database) || row.at(2) != Value(name_.table);
      });
      return answer;
    });
  }
  return original;
}

std::string ServerTable::NameAside(const Table& split, std::string_view role) {
  return session_.dialect().renames_across_databases()
             ? fmt::format("{}_{}", FragmentName(split, Side::kPrivate).table, role)
             : fmt::format("{}_{}{}", role, split.generation, kMarkerSuffix);
}

void ServerTable::Rename(const TableName& from, const TableName& to) {
  session_.Execute(fmt::format("ALTER TABLE {} RENAME TO {}", Sql(from), Sql(to)));
}

bool ServerTable::CanBeRenamed() {
  if (site_.RenamesTables(name_)) return true;
  if (session_.dialect().is_hive()) return false;
  throw Error(
      "The private site's metastore cannot rename tables, which a Spark needs to split one or to "
      "join it back. Point sites.private at a Hive on that metastore.");
}

bool ServerTable::IsCopyOf(const TableName& table, const PendingMove& split) {
  return ChecksumOf(table) == split.source_checksum &&
         std::stoll(split.source_checksum) == split.table->rows();
}

bool ServerTable::Retire(const PendingMove& split, const Report& report) {
  const TableName kept = KeptSource(*split.table);
  site_.CreateDatabase(kept.database);
  if (!CanBeRenamed()) return RetireWithoutRename(split, report);
  if (!DescribeHiveTable(session_, kept)) Rename(name_, kept);
  // Only now can no one write to it.
  if (!IsCopyOf(kept, split)) {
    if (HasMarker()) session_.Execute("DROP VIEW " + Sql(name_));
    Rename(kept, name_);
    return false;
  }
  LeaveMarker(*split.table);
  if (authorization_.checks_privileges) MoveGrants(kept, report);
  return true;
}

bool ServerTable::Reinstate(const PendingMove& join) {
  const TableName aside = SetAside(*join.table, join.joined);
  const bool renames = CanBeRenamed();
  if (DescribeHiveTable(session_, aside)) {
    if (!renames) DropIfUnfinished();
    if (renames ? HasMarker() : Describe() && IsMarker()) {
      CopyGrants(name_, aside);
      session_.Execute("DROP VIEW " + Sql(name_));
    }
    site_.CreateDatabase(name_.database);
    if (!renames && !ServerTable(site_, aside).HandFilesTo(*this)) return false;
    try {
      if (renames) Rename(aside, name_);
    } catch (const hs2::ServerError& error) {
      if (!SaysFolderIsTaken(error)) throw;
      ServerTable(site_, aside).PinFolder();
      Rename(aside, name_);
    }
  } else if (!Describe() || IsMarker()) {
    return false;
  }
  renames ? RestoreFileProperties(*join.table) : TakeFiles(*join.table);
  RestoreOwner(*join.table);
  return true;
}

void ServerTable::RestoreOwner(const Table& table) {
  const Definition definition = DefinitionOf(table);
  if (!definition.owner.empty() && session_.dialect().is_hive() && release().sets_owner)
    SetOwner(name_, definition.owner, definition.owner_kind);
}

bool ServerTable::IsMarker() {
  std::string definition;
  for (const auto& row : session_.Execute("SHOW CREATE TABLE " + Sql(name_)))
    definition += row.at(0);
  return definition.starts_with("CREATE VIEW") &&
         definition.find(MarkerName(name_).table) != std::string::npos;
}

bool ServerTable::HasMarker() {
  if (!Describe()) return false;
  if (IsMarker()) return true;
  throw Error(fmt::format(
      "Something has made another {} in the private Hive, where the name should lead to the split "
      "table. Rename or drop it, then run `cleave apply`.",
      name_.ToString()));
}

void ServerTable::LeaveMarker(const Table& table) {
  const std::string marker = Sql(MarkerName(name_));
  const std::vector<TableColumn> shown =
      HasMarker() ? Describe().value_or(Table()).columns : std::vector<TableColumn>();
  if (!std::equal(shown.begin(), shown.end(), table.columns.begin(), table.columns.end(),
                  [](const TableColumn& a, const TableColumn& b) { return a.name == b.name; })) {
    std::vector<std::string> columns;
    for (const TableColumn& column : table.columns) {
      columns.push_back(HiveDialect().Name(column.name) +
                        (column.comment.empty()
                             ? ""
                             : " COMMENT " + HiveDialect().Literal(column.comment, kString)));
    }
    site_.CreateDatabase(name_.database);
    session_.Execute("DROP TABLE IF EXISTS " + marker);
    session_.Execute(MarkerDefinition(table, session_.dialect()));
    session_.Execute(fmt::format("CREATE {}VIEW {} ({}) AS SELECT * FROM {}",
                                 shown.empty() ? "" : "OR REPLACE ", Sql(name_),
                                 fmt::join(columns, ", "), marker));
  }
  session_.Execute("DROP TABLE IF EXISTS " + marker);
}

void ServerTable::DropMarker() {
  if (Describe() && IsMarker()) session_.Execute("DROP VIEW " + Sql(name_));
}

std::vector<ServerTable::Grant> ServerTable::GrantsOn(const TableName& table) {
  std::vector<Grant> grants;
  // A plug-in's policies go by name. Ranger also lists a denial as if it were a grant.
  if (!authorization_.checks_privileges || authorization_.may_hide_values) return grants;
  for (const auto& row : session_.Execute("SHOW GRANT ON TABLE " + Sql(table))) {
    const bool ours = row.at(5) == "USER" && row.at(4) == service_user_;
    const std::string column = row.at(3).empty() ? "" : " (" + HiveDialect().Name(row[3]) + ")";
    if (!ours)
      grants.push_back({row.at(6) + column, row[5] + " " + HiveDialect().Name(row[4]),
                        row.at(7) == "true", row.at(9)});
  }
  return grants;
}

void ServerTable::CopyGrants(const TableName& from, const TableName& to) {
  const std::vector<Grant> copied = GrantsOn(to);
  std::vector<Grant> grants = GrantsOn(from);
  // Hive refuses a privilege that the grantor has given already, so the widest goes first.
  std::stable_sort(grants.begin(), grants.end(),
                   [](const Grant& a, const Grant& b) { return a.with_option > b.with_option; });
  std::set<std::pair<std::string, std::string>> given;
  for (const Grant& grant : copied) given.emplace(grant.privilege, grant.principal);
  for (const Grant& grant : grants) {
    if (!given.emplace(grant.privilege, grant.principal).second) continue;
    session_.Execute(fmt::format("GRANT {} ON TABLE {} TO {}{}", grant.privilege, Sql(to),
                                 grant.principal, grant.with_option ? " WITH GRANT OPTION" : ""));
  }
}

// Grants follow a table when it is renamed.
void ServerTable::MoveGrants(const TableName& kept, const Report& report) {
  CopyGrants(kept, name_);
  for (const Grant& grant : GrantsOn(kept)) {
    const std::string revoke =
        fmt::format("REVOKE {} ON TABLE {} FROM {}", grant.privilege, Sql(kept), grant.principal);
    // Only its grantor can revoke a privilege; not even an admin can.
    try {
      if (grant.grantor == service_user_) {
        session_.Execute(revoke);
      } else {
        Hs2Session(site_.endpoint().ActingAs(grant.grantor)).Execute(revoke);
      }
    } catch (const Error& error) {
      report(
          fmt::format("  warning: the kept source is still open to {} on the private Hive itself. "
                      "As {}, run: {}\n  ({})",
                      grant.principal, grant.grantor, revoke, error.what()));
    }
  }
  if (release().sets_owner) return SetOwner(kept, service_user_);
  report(
      "  warning: this Hive cannot change a table's owner, who can still read the kept source. "
      "`cleave gc --sources` drops it");
}

void ServerTable::SetOwner(const TableName& table, const std::string& owner,
                           std::string_view kind) {
  session_.Execute(
      fmt::format("ALTER TABLE {} SET OWNER {} {}", Sql(table), kind, HiveDialect().Name(owner)));
}

}  // namespace cleave
