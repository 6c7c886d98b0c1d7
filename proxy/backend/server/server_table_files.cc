// What stands in for a rename where the metastore has none: a new table is made over the same
// files, and the old one is dropped without them. Every step can be repeated after a crash.

#include <fmt/format.h>

#include "grammar/error.h"
#include "proxy/backend/server/server_table.h"
#include "proxy/backend/table_ddl.h"
#include "proxy/load/source_table.h"
#include "proxy/migrate/recorded_constraints.h"
#include "rewriter/emit/dialect.h"

namespace cleave {
namespace {

// A table has this property until it is known to give the rows of the one that it takes over from.
constexpr const char* kUnfinished = "cleave.unfinished";

}  // namespace

std::string ServerTable::Location(const std::string& partition) {
  std::string location;
  const std::string about = HiveDialect().QualifiedName(name_) + " " + partition;
  for (const Row& row : session_.Ask("DESCRIBE FORMATTED " + about).rows) {
    if (CellAt(row, 0) == "Location:") location = CellAt(row, 1);
  }
  return location;
}

void ServerTable::DropLeavingFiles() {
  Alter(fmt::format("SET TBLPROPERTIES ('EXTERNAL' = 'TRUE', '{}' = 'false')", kPurge));
  session_.Execute("DROP TABLE " + HiveDialect().QualifiedName(name_));
}

void ServerTable::TakeFiles(const Table& table) {
  const Properties stated = StatedProperties(table);
  if (stated.contains(kPurge)) {
    SetProperty(kPurge, stated.at(kPurge));
  } else if (OwnsFiles(table) && release().purges_external_tables) {
    SetProperty(kPurge, "true");
  } else {
    Alter(fmt::format("UNSET TBLPROPERTIES IF EXISTS ('{}')", kPurge));
    if (OwnsFiles(table)) Alter("UNSET TBLPROPERTIES IF EXISTS ('EXTERNAL')");
  }
  RestoreFileProperties(table);
}

void ServerTable::DropIfUnfinished() {
  if (!Describe()) return;
  for (const auto& row :
       session_.Execute("SHOW TBLPROPERTIES " + HiveDialect().QualifiedName(name_))) {
    if (row.at(0) == kUnfinished) return DropLeavingFiles();
  }
}

void ServerTable::CreateOverFilesOf(ServerTable& other) {
  Table table = other.Describe().value_or(Table());
  table.original = std::make_shared<const Original>(other.Record());
  OutdateOriginal(table);
  table.name = name_;
  std::vector<Constraint> unused;
  TableDdl ddl = DdlToCopy(table, unused);
  ddl.kind = "EXTERNAL ";
  ddl.definition.location = other.Location();
  ddl.definition.constraints.clear();  // Their names are taken.
  ddl.properties[kPurge] = "false";
  ddl.properties[kUnfinished] = "true";
  session_.Execute(CreateStatement(table, ddl, QuotedToRun));
  if (PartitionKeys(table).empty()) return;
  bool has_null = false;
  for (const std::string& name : other.PartitionNames()) {
    if (name.find(kDefaultPartition) != std::string::npos) {
      has_null = true;
      continue;
    }
    const std::string clause = PartitionClause(table, PartitionNamed(table, name));
    Alter(fmt::format("ADD {} LOCATION {}", clause, QuotedToRun(other.Location(clause))));
  }
  if (has_null) Repair();  // No statement can name such a partition.
}

bool ServerTable::HandFilesTo(ServerTable& heir) {
  if (heir.Describe()) {
    if (heir.Location() != Location()) {
      throw Error(fmt::format(
          "{} and {} are different tables, where one was to take the place of the other. Rename or "
          "drop the one that Cleave did not make, then run `cleave apply`.",
          name_.ToString(), heir.name_.ToString()));
    }
    heir.DropLeavingFiles();
  }
  heir.CreateOverFilesOf(*this);
  if (heir.Checksum() != Checksum()) {
    heir.DropLeavingFiles();
    return false;
  }
  heir.CopyGrantsFrom(name_);
  heir.Alter(fmt::format("UNSET TBLPROPERTIES ('{}')", kUnfinished));
  DropLeavingFiles();
  return true;
}

// A rename would take a folder of Hive's choice along. Left in place, it would be found by the next
// table of that name. So its rows are copied to the kept source, and it is then dropped.
bool ServerTable::RetireWithoutRename(const PendingMove& split, const Report& report) {
  const Table& table = *split.table;
  const TableName kept = KeptSource(table);
  const bool copies = FolderFollowsName(table);
  ServerTable old(site_, {kept.database, kept.table + (copies ? "_old" : "")});
  const auto give_up = [&] {
    if (copies) site_.DropFragment(kept);
    TakeFiles(table);
    RestoreOwner(table);
    return false;
  };
  DropIfUnfinished();
  if (Describe() && !IsMarker()) {
    if (copies && !DescribeHiveTable(session_, kept))
      session_.Execute(
          fmt::format("CREATE TABLE {} STORED AS ORC AS SELECT * FROM {}",
                      HiveDialect().QualifiedName(kept), HiveDialect().QualifiedName(name_)),
          SqlQuery{.needs_row_mode = true}.settings());
    if (!HandFilesTo(old)) {
      report(fmt::format(
          "{}a new table over its files gave other rows. If nothing writes to it, check that each "
          "partition has the table's own format",
          kWarning));
      return give_up();
    }
  }
  if (copies && !old.Describe()) {  // It goes last.
    LeaveMarker(table);
    return true;
  }
  // A partition may have come after they were listed.
  if (OwnsFiles(table) && !PartitionKeys(table).empty()) old.Repair();
  if (!IsCopyOf(old.name_, split) || (copies && !IsCopyOf(kept, split))) {
    if (HasMarker()) session_.Execute("DROP VIEW " + HiveDialect().QualifiedName(name_));
    if (old.HandFilesTo(*this)) return give_up();
    throw Error(fmt::format(
        "{} is still being written to, as {}. Pause its writers and run `cleave apply` again.",
        name_.ToString(), old.name_.ToString()));
  }
  LeaveMarker(table);
  if (OwnsFiles(table)) old.SetProperty(kPurge, "true");
  if (authorization_.checks_privileges) MoveGrants(old.name_, report);
  if (copies) site_.DropFragment(old.name_);
  return true;
}

}  // namespace cleave
