#pragma once

#include "proxy/sites/hive_table.h"
#include "proxy/sites/hs2_site.h"
#include "proxy/store/loader.h"

namespace cleave {

// A table of the private Hive on its way to being split. Every step can be repeated after a crash.
class HiveSource {
 public:
  HiveSource(Hs2Site& hive, TableName name);

  // With the admin role, where Hive has one.
  Hs2Session& session() { return session_; }
  std::optional<HiveTable> Describe() { return DescribeHiveTable(session_, name_); }
  // Throws now if it is plain that Retire would fail.
  void CheckRetirable();
  std::string Checksum() { return ChecksumOf(name_); }
  // How it looks to clients, so that the split table can look the same.
  Original Record();
  std::string NameToKeep(const Table& split);

  // Moves the source out of its users' reach, and leaves the marker view with its grants.
  // False, with everything as it was, if the source has changed since its checksum was taken.
  [[nodiscard]] bool Retire(const PendingSplit& split, const Report& report);
  // Does nothing if it is there. Throws if something else has the name.
  void LeaveMarker(const Table& table, const std::vector<std::string>& comments = {});

 private:
  struct Grant {
    std::string privilege;
    std::string principal;  // As SQL.
    bool with_option;
    std::string grantor;
  };

  bool HasMarker();
  // The number of rows, then a hash of them.
  std::string ChecksumOf(const TableName& table);
  std::vector<Grant> GrantsOn(const TableName& table);
  void MoveGrants(const TableName& kept, const Report& report);

  Hs2Site& hive_;
  TableName name_;
  Hs2Session session_;
  bool checks_privileges_;
  std::string service_user_;
};

}  // namespace cleave
