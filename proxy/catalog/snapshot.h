#pragma once

#include <set>
#include <span>

#include "rewriter/egress/marks.h"
#include "rewriter/schema/table.h"

namespace cleave {

// A split or a join back whose rows are written, but whose name in Hive has yet to follow.
struct PendingMove {
  TablePtr table;
  std::string source_checksum;  // For a split: of the source, to notice writes to it.
  std::string joined;           // For a join back: the plain table, under its temporary name.
};

// A view that Cleave keeps, as there is no private Hive to keep it.
struct StoredView {
  std::string statement;  // The CREATE VIEW that made it.
  std::string database;   // The session's current database at that time.
};

// What one name stands for: at most one of a table, a view, a database, a pending move and marks.
// Committing an entry that has none of them frees the name.
struct Entry {
  TableName name;  // For a database, `name.table` is empty.
  TablePtr table;
  std::optional<StoredView> view;
  bool is_database = false;
  std::optional<PendingMove> pending;
  Marks marks;  // Only under a MarksName.

  // The table whose fragments the entry needs, whether or not queries see it. May be null.
  const TablePtr& stored() const { return pending ? pending->table : table; }
};

// The name of the entry that has a table's marks. Tables that Cleave does not store have marks too,
// and marks are committed before the rows that they describe.
TableName MarksName(const TableName& table);
bool IsMarksName(const TableName& entry);
// The name of the entry whose `table` is a table's *partial copy*: the segments that an unfinished
// move has written. The partial copy itself has the table's name.
TableName PartialCopyName(const TableName& table);
// The table that an entry of that name holds, or holds the partial copy of.
TableName TableOfEntry(const TableName& entry);

// Something that Cleave has put at a site.
struct SiteObject {
  enum class Kind : uint8_t { kRows, kKeptSource, kMarker };

  Side side = Side::kPrivate;
  TableName table;
  std::string segment;  // Empty for the table itself.
  Kind kind = Kind::kRows;

  auto operator<=>(const SiteObject&) const = default;
};

// Each object, with the name that it belongs to.
using SiteObjects = std::map<SiteObject, TableName>;

TableName ManifestTable();
inline SiteObject ManifestObject(std::string segment) {
  return {.table = ManifestTable(), .segment = std::move(segment)};
}

// The fragments of each of the table's layouts, by the layout's id.
std::map<int, std::vector<SiteObject>> FragmentsOf(const Table& table);
// What the entry needs of the sites. Of its table's segments, only the given ones are listed.
SiteObjects ObjectsOf(const Entry& entry, std::span<const Segment* const> segments);
// Of a table that may be null.
std::vector<const Segment*> AllSegments(const TablePtr& table);

// The last commit of one name.
struct Head {
  int64_t version = 0;   // The catalog's, as that commit left it.
  int64_t manifest = 0;  // The number of the name's last manifest. Zero if that is not known.
  int64_t deltas = 0;    // How many of its manifests follow its last checkpoint.
};

// The catalog as one commit left it.
struct Snapshot {
  int64_t version = 0;  // Grows with each commit.
  std::map<TableName, StoredView> views;
  std::map<TableName, TablePtr> tables;
  std::map<TableName, PendingMove> pending;      // Queries do not see these.
  std::map<TableName, TablePtr> partial_copies;  // Nor these, which are by their tables' own names.
  std::set<std::string> databases;               // Made by CREATE DATABASE, with no private Hive.
  std::map<TableName, Marks> marks;              // By their tables' own names. None is empty.
  std::map<TableName, Head> heads;               // Also of names that have been freed.

  TablePtr Find(const TableName& name) const;
  Marks MarksOf(const TableName& table) const;
  // The names of the tables that are marked as filled from that one. Each is database.table.
  std::vector<std::string> FilledFrom(const std::string& table) const;
  // The tables that are pending, or have a partial copy.
  std::set<TableName> UnfinishedMoves() const;
  Head HeadOf(const TableName& name) const;
  Entry EntryOf(const TableName& name) const;
  void Put(const Entry& entry);
  // All that its entries need of the sites. This takes time for each segment of each table.
  SiteObjects Objects() const;
};

}  // namespace cleave
