#pragma once

#include <thread>

#include "proxy/migrate/plain_tables.h"
#include "proxy/sites/hive_table.h"
#include "proxy/sites/hs2_site.h"
#include "proxy/sites/temporary_objects.h"

namespace cleave {

// A PlainTable at a Hive or a Spark.
class ServerTable final : public PlainTable {
 public:
  ServerTable(Hs2Site& site, TableName name);

  Hs2Session& reader() override { return session_; }
  std::optional<Table> Describe() override { return DescribeHiveTable(session_, name_); }
  void Create(const Table& columns, std::string_view format) override;
  void CreateAsDefined(const Table& table, const std::string& folder,
                       const Report& report) override;
  std::vector<std::string> PartitionNames() override;
  void AddPartitions(const Table& table, const Partitions& partitions) override;
  void Repair() override;
  void DropConstraint(const std::string& name) override;
  std::optional<TableName> SetFilesAside(const Table& table, const Partitions& partitions) override;
  std::vector<TableName> MaterializedViewsOverIt() override;
  bool TakesLines(const Table& table) override;
  void InsertFrom(const Table& carrier, const Table& table) override;
  std::string Checksum() override { return ChecksumOf(name_); }
  Original Record() override;
  bool CanBeRenamed() override;
  std::string NameAside(const Table& split, std::string_view role) override;
  [[nodiscard]] bool Retire(const PendingMove& split, const Report& report) override;
  [[nodiscard]] bool Reinstate(const PendingMove& join) override;

  // As in PlainTables.
  void LeaveMarker(const Table& table);
  void DropMarker();
  void KeepFilesIn(const std::string& folder);
  void CheckGrants(const TableName& table);
  void CopyGrantsFrom(const TableName& other) { CopyGrants(other, name_); }

 private:
  static constexpr const char* kPurge = "external.table.purge";

  struct Grant {
    std::string privilege;
    std::string principal;  // As SQL.
    bool with_option;
    std::string grantor;
  };

  const HiveRelease& release() { return session_.dialect().release(); }
  // A temporary table with the fields of the lines that `select` gives.
  std::string TableOfLines(const std::string& select, const Table& table,
                           TemporaryObjects& objects);
  void Alter(const std::string& alteration);
  void SetProperty(const std::string& key, const std::string& value);
  // Makes a rename leave the folder where it is.
  void PinFolder();
  // Those that CreateAsDefined leaves out for a table in a given folder.
  void RestoreFileProperties(const Table& table);
  bool IsMarker();
  bool HasMarker();
  void Rename(const TableName& from, const TableName& to);
  bool IsCopyOf(const TableName& table, const PendingMove& split);
  void RestoreOwner(const Table& table);

  // For a metastore that renames no table.
  bool RetireWithoutRename(const PendingMove& split, const Report& report);
  // Drops this table, and leaves its files to a new one, which does not own them. False, with
  // nothing changed, if the new one does not give the same rows.
  [[nodiscard]] bool HandFilesTo(ServerTable& heir);
  void CreateOverFilesOf(ServerTable& other);
  void DropLeavingFiles();
  // Makes the files go with this table, if they went with `table`.
  void TakeFiles(const Table& table);
  void DropIfUnfinished();
  std::string Location(const std::string& partition = "");

  // The number of rows, then a hash of them.
  std::string ChecksumOf(const TableName& table);
  std::vector<Grant> GrantsOn(const TableName& table);
  void CopyGrants(const TableName& from, const TableName& to);
  void MoveGrants(const TableName& kept, const Report& report);
  void SetOwner(const TableName& table, const std::string& owner, std::string_view kind = "USER");

  Hs2Site& site_;
  TableName name_;
  Hs2Session session_;
  Authorization authorization_;
  std::string service_user_;
  std::jthread keeper_;  // A move may leave the session idle for hours.
};

}  // namespace cleave
