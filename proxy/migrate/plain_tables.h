#pragma once

#include "proxy/load/loader.h"
#include "proxy/load/partitions.h"
#include "proxy/load/store.h"

namespace cleave {

// One name among the private site's own tables, as it is split, altered or joined back. Every step
// can be repeated after a crash.
class PlainTable {
 public:
  virtual ~PlainTable() = default;

  // The service account's session, with the admin role where the site has one.
  virtual QuerySource& reader() = 0;
  // Nothing if there is no such table or view.
  virtual std::optional<Table> Describe() = 0;

  // Creates the table with these columns, and its database if need be.
  virtual void Create(const Table& columns, std::string_view format) = 0;
  // Creates it with the definition and properties of `table`, or as ORC if that has none. With a
  // `folder` it lies there, and leaves the files when it is dropped. Otherwise they go with it.
  virtual void CreateAsDefined(const Table& table, const std::string& folder,
                               const Report& report) = 0;
  // Does nothing if the table or the constraint is not there.
  virtual void DropConstraint(const std::string& name) = 0;
  // For a partitioned table.
  virtual std::vector<std::string> PartitionNames() = 0;
  virtual void AddPartitions(const Table& table, const Partitions& partitions) = 0;
  // Adds a partition for each folder that is named like one.
  virtual void Repair() = 0;
  // If the table has rows, moves its files to a new table, and gives the name of that.
  virtual std::optional<TableName> SetFilesAside(const Table& table,
                                                 const Partitions& partitions) = 0;
  // Whether InsertFrom needs a carrier with one column, that has each row as a DelimitedLine.
  virtual bool TakesLines(const Table& table) = 0;
  // Adds the rows of `carrier`'s private fragment. Unless it has lines, its columns are those of
  // `table`, but complex values are JSON.
  virtual void InsertFrom(const Table& carrier, const Table& table) = 0;

  virtual std::vector<TableName> MaterializedViewsOverIt() = 0;
  // The number of rows, then a hash of them.
  virtual std::string Checksum() = 0;
  // How the table looks to clients, so that the split table can look the same.
  virtual Original Record() = 0;
  // False if the metastore renames no table. Retire and Reinstate then hand its files to a new one.
  virtual bool CanBeRenamed() = 0;
  // A name for SetAside.
  virtual std::string NameAside(const Table& split, std::string_view role) = 0;
  // Moves the source table out of its users' reach, and leaves a marker view with its grants.
  // Returns false, and changes nothing, if the source has changed since its checksum was taken.
  [[nodiscard]] virtual bool Retire(const PendingMove& split, const Report& report) = 0;
  // Gives the marker view's name and grants to the plain table that was set aside. False if that is
  // gone.
  [[nodiscard]] virtual bool Reinstate(const PendingMove& join) = 0;
};

// The private site's own, unsplit tables, as the service account handles them. proxy/backend
// implements this for each kind of site.
class PlainTables {
 public:
  // Whether the site has row filters or column masks, and whether finishing there applies them.
  struct Policies {
    bool may_hide_values = false;  // By row filters or column masks.
    bool hold_when_finishing = false;
  };

  virtual ~PlainTables() = default;

  // False for a site that has no tables of its own. Every table is then in the catalog.
  virtual bool exist() const = 0;
  // Throws unless exist().
  virtual std::unique_ptr<PlainTable> Open(const TableName& name) = 0;

  // The same tables, for another thread.
  virtual std::unique_ptr<PlainTables> Another() const = 0;

  // The calls down to ViewDefinition are for commands. They share one session, since opening one
  // takes longer than most of them. They are not thread-safe.
  virtual QuerySource& reader() = 0;
  // The tables, but not the views, of the databases that are wanted.
  virtual std::set<TableName> List(const std::function<bool(const std::string&)>& is_wanted) = 0;
  // Throws if the table's grants could not follow it through PlainTable::Retire.
  virtual void CheckGrants(const TableName& name) = 0;
  // By the site's statistics, which may be stale. Zero if it has none.
  virtual int64_t EstimateRows(const TableName& name) = 0;
  virtual bool IsView(const TableName& name) = 0;
  virtual std::optional<Table> Describe(const TableName& name) = 0;
  // The CREATE VIEW statement. Nothing if the name is a table's.
  virtual std::optional<std::string> ViewDefinition(const TableName& name) = 0;
  virtual Policies AskPolicies() = 0;

  // A marker view reserves a stored table's name among the plain tables. This creates the view, or
  // updates its columns. Throws if something else has the name.
  virtual void LeaveMarker(const Table& table) = 0;
  // Creates the marker view for a table's new name, with the grants of the old one. Calls
  // `on_start` once the new name's database is known to exist.
  virtual void LeaveRenamedMarker(const Table& renamed, const TableName& old,
                                  const std::function<void()>& on_start) = 0;
  // Does nothing if the name is not a marker view's.
  virtual void DropMarker(const TableName& name) = 0;

  // If a table of Cleave's lies in that folder, makes it leave the files when it is dropped.
  virtual void KeepFiles(const TableName& name, const std::string& folder) = 0;
  // Drops a table of Cleave's, if it is there, and keeps its files out of the file system's trash.
  // An external table's files stay, unless `owns_files`.
  virtual void Purge(const TableName& name, bool owns_files) = 0;
};

}  // namespace cleave
