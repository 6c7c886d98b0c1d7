// How a table is made again as it was defined, and how its partitions and files are found.

#include <fmt/format.h>

#include <algorithm>

#include "proxy/backend/server/server_table.h"
#include "proxy/backend/table_ddl.h"
#include "proxy/hs2/message.h"
#include "proxy/load/source_table.h"
#include "proxy/migrate/recorded_constraints.h"
#include "proxy/sites/server_errors.h"
#include "rewriter/emit/dialect.h"

namespace cleave {
namespace {

// Hive refuses to rename a table that has this, unless it can move the folder too.
constexpr const char* kTranslated = "TRANSLATED_TO_EXTERNAL";

}  // namespace

void ServerTable::Alter(const std::string& alteration) {
  session_.Execute(
      fmt::format("ALTER TABLE {} {}", HiveDialect().QualifiedName(name_), alteration));
}

void ServerTable::SetProperty(const std::string& key, const std::string& value) {
  Alter(fmt::format("SET TBLPROPERTIES ({} = {})", QuotedToRun(key), QuotedToRun(value)));
}

void ServerTable::CreateAsDefined(const Table& table, const std::string& folder,
                                  const Report& report) {
  if (!session_.dialect().is_hive()) return Create(table, "ORC");
  std::vector<Constraint> later;
  TableDdl ddl = DdlToCopy(table, later);
  const bool purges = IsSet(ddl.properties, kPurge);
  if (folder.empty() && !ddl.kind.empty()) ddl.properties[kPurge] = "true";
  const Table named{name_, table.columns};
  site_.CreateDatabase(name_.database);
  session_.Execute(CreateStatement(named, ddl, QuotedToRun));
  // It gets the folder only once dropping it would leave the files.
  if (!folder.empty() && (purges || ddl.kind.empty())) SetProperty(kPurge, "false");
  if (!folder.empty() && ddl.kind.empty()) {
    PinFolder();
    if (!release().purges_external_tables) SetProperty("EXTERNAL", "TRUE");
  }
  if (!folder.empty()) Alter("SET LOCATION " + QuotedToRun(folder));
  for (const Constraint& constraint : later) {
    try {
      session_.Execute(StatementToAdd(named, constraint, QuotedToRun));
    } catch (const hs2::ServerError& error) {
      report(fmt::format("{}the constraint {} is not restored: {}", kWarning, constraint.name,
                         error.what()));
    }
  }
}

void ServerTable::DropConstraint(const std::string& name) {
  if (!Describe()) return;
  const auto rows = session_.Ask("DESCRIBE FORMATTED " + HiveDialect().QualifiedName(name_)).rows;
  if (std::ranges::count(ReadConstraints(rows, ""), name, &Constraint::name) > 0)
    Alter("DROP CONSTRAINT " + HiveDialect().Name(name));
}

void ServerTable::PinFolder() {
  Alter(fmt::format("UNSET TBLPROPERTIES IF EXISTS ('{}')", kTranslated));
}

void ServerTable::RestoreFileProperties(const Table& table) {
  const Properties properties = StatedProperties(table);
  for (const char* key : {kPurge, kTranslated}) {
    if (IsSet(properties, key)) SetProperty(key, properties.at(key));
  }
}

void ServerTable::KeepFilesIn(const std::string& folder) {
  if (!Describe()) return;
  for (const Row& row :
       session_.Ask("DESCRIBE FORMATTED " + HiveDialect().QualifiedName(name_)).rows) {
    if (CellAt(row, 0) == "Location:" && CellAt(row, 1) == folder) SetProperty(kPurge, "false");
  }
}

std::vector<std::string> ServerTable::PartitionNames() {
  std::vector<std::string> names;
  for (const auto& row : session_.Execute("SHOW PARTITIONS " + HiveDialect().QualifiedName(name_)))
    names.push_back(row.at(0));
  return names;
}

// Only an INSERT can make the partition of NULL.
void ServerTable::AddPartitions(const Table& table, const Partitions& partitions) {
  std::vector<std::string> clauses;
  for (const Row& partition : partitions) {
    if (PartitionName(table, partition).find(kDefaultPartition) == std::string::npos)
      clauses.push_back(PartitionClause(table, partition));
  }
  for (size_t first = 0; first < clauses.size(); first += kMostPartitionsAtOnce) {
    const size_t count = std::min(kMostPartitionsAtOnce, clauses.size() - first);
    Alter(fmt::format("ADD IF NOT EXISTS {}",
                      fmt::join(std::span(clauses).subspan(first, count), " ")));
  }
}

void ServerTable::Repair() {
  const std::string repair = "MSCK REPAIR TABLE " + HiveDialect().QualifiedName(name_);
  try {
    session_.Execute(repair);
  } catch (const hs2::ServerError&) {
    // Hive refuses a name with an escape. Not every Hive allows the setting, so it comes second.
    session_.Execute(repair, {{"hive.msck.path.validation", "ignore"}});
  }
}

// LOAD DATA moves the files as they are. The new table has them as lines of text, since Hive would
// refuse to move files that do not suit its format or buckets.
std::optional<TableName> ServerTable::SetFilesAside(const Table& table,
                                                    const Partitions& partitions) {
  const Dialect& sql = HiveDialect();
  TableName kept{name_.database, fmt::format("{}_files_{}", table.name.table,
                                             crypto::ToHex(crypto::RandomBytes(3)))};
  const std::string location = DefinitionOf(table).location;
  std::vector<std::string> folders;
  for (const Row& partition : partitions) folders.push_back(PartitionName(table, partition));
  if (PartitionKeys(table).empty()) folders = {""};
  // Hive would not read the partition of NULL, which has yet to be added.
  const bool is_known_empty =
      std::ranges::none_of(folders,
                           [](const std::string& folder) {
                             return folder.find(kDefaultPartition) != std::string::npos;
                           }) &&
      session_.Execute("SELECT 1 FROM " + sql.QualifiedName(name_) + " LIMIT 1").empty();
  if (is_known_empty) return std::nullopt;
  session_.Execute("CREATE EXTERNAL TABLE " + sql.QualifiedName(kept) +
                   " (line string) PARTITIONED BY (folder string) STORED AS TEXTFILE");
  bool has_moved = false;
  for (const std::string& folder : folders) {
    try {
      session_.Execute(fmt::format("LOAD DATA INPATH {} INTO TABLE {} PARTITION (folder = {})",
                                   QuotedToRun(fmt::format("{}/{}{}*", location, folder,
                                                           folder.empty() ? "" : "/")),
                                   sql.QualifiedName(kept), QuotedToRun("/" + folder)),
                       {{"hive.fileformat.check", "false"}});
      has_moved = true;
    } catch (const hs2::ServerError& error) {
      if (!SaysNoFilesMatch(error)) throw;
    }
  }
  if (has_moved) return kept;
  session_.Execute("DROP TABLE " + sql.QualifiedName(kept));
  return std::nullopt;
}

std::vector<TableName> ServerTable::MaterializedViewsOverIt() {
  std::vector<TableName> views;
  if (!session_.dialect().is_hive() || !release().has_materialized_views) return views;
  const Dialect& sql = HiveDialect();
  const auto reads_it = [&](const Row& row) {
    return CellAt(row, 1).find(sql.QualifiedName(name_)) != std::string::npos ||
           CellAt(row, 2).find(sql.QualifiedName(name_)) != std::string::npos ||
           CellAt(row, 0) == "hive." + name_.ToString();
  };
  for (const auto& database : session_.Execute("SHOW DATABASES")) {
    for (const auto& row :
         session_.Execute("SHOW MATERIALIZED VIEWS IN " + sql.Name(database.at(0)))) {
      const TableName view{database[0], CellAt({row.at(0)}, 0)};
      if (IsPlainName(view.table) &&
          std::ranges::any_of(session_.Ask("DESCRIBE FORMATTED " + sql.QualifiedName(view)).rows,
                              reads_it))
        views.push_back(view);
    }
  }
  return views;
}

}  // namespace cleave
