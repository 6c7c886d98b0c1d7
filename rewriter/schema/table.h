#pragma once

#include <compare>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "crypto/bucket_index.h"
#include "rewriter/schema/packing.h"
#include "rewriter/schema/residency.h"
#include "rewriter/schema/statistics.h"
#include "rewriter/types/batch.h"

namespace cleave {

struct TableName {
  std::string database;
  std::string table;

  auto operator<=>(const TableName&) const = default;
  std::string ToString() const { return database + "." + table; }
};

constexpr std::string_view kDefaultPartition = "__HIVE_DEFAULT_PARTITION__";

enum class Side : uint8_t { kPrivate, kPublic };
enum class Placement : uint8_t { kPrivate, kPublic, kEncrypted };

std::string_view NameOf(Side side);
std::string_view NameOf(Placement placement);
std::optional<Placement> PlacementNamed(std::string_view name);

using IndexPtr = std::shared_ptr<const crypto::BucketIndex>;

// A number of each row that is also stored as an additive ciphertext (docs/sums.md).
struct StoredSum {
  std::string sql;  // In HiveQL, over the table's columns.
  Type type;

  bool operator==(const StoredSum&) const = default;
};

struct TableColumn {
  std::string name;
  Type type;
  bool partition_key = false;  // As Hive knows the table.
  Placement placement = Placement::kPrivate;
  int group = 0;   // Encrypted columns of a group share a cell.
  IndexPtr index;  // Only for encrypted columns. A segment may have its own in place of it.
  Statistics statistics;
  // The config's `buckets`, or 0 if it gave none. The data may have allowed fewer.
  int configured_buckets = 0;
  // The column's place, from 1, in the sort key of the rows. An encrypted one sorts by bucket id.
  int order = 0;
  std::string configured_group;  // Empty if Cleave chose the group.
  std::string stored_name;       // Its name in the fragment, if that does not follow from `name`.
  std::string comment;
  bool was_added = false;       // By ALTER TABLE, so the config's `default` does not move it.
  bool is_absent = false;       // The layout is older than the column, so its rows have NULL there.
  bool is_not_secret = false;   // By the config's `not_secret`. It is not stored.
  bool is_at_home = false;      // The layout is one of whole rows at the private site.
  std::vector<StoredSum> sums;  // Those in which it is the first encrypted column.

  // A sensitive partition key is stored like any other column, or segments would give it away.
  bool cuts_segments() const {
    return partition_key && (placement == Placement::kPublic || is_at_home);
  }
};

struct Definition;
struct FragmentDigest;
struct Layout;

// An immutable run of rows, stored as one partition of each fragment.
struct Segment {
  uint64_t id = 0;  // Random.
  int64_t first_row = 0;
  int64_t rows = 0;
  Row partition;  // One value for each column that cuts_segments() in the segment's layout.
  std::map<Side, std::shared_ptr<const FragmentDigest>> digests;
  // The codes that one load fitted to the groups of the layout. May be null. Sites never see them,
  // so segments that differ only in their packing have the same layout.
  std::shared_ptr<const Packing> packing;
  uint64_t packing_id = 0;  // Random; equal for the segments that share a packing.
  // The least and greatest value of the SpannedColumns, by position. Any may be missing.
  std::map<size_t, std::pair<Value, Value>> spans;
  std::map<Side, int64_t> bytes;         // The sizes of its files. Either may be missing.
  std::shared_ptr<const Layout> layout;  // Null if it has the table's current layout.
  // The ids of rows that the sites still hold, and that readers must skip. Ascending; may be null.
  std::shared_ptr<const std::vector<int64_t>> deleted;
  // By position: the indexes that its bucket ids come from, where those are not the layout's.
  std::map<size_t, IndexPtr> own_indexes;

  std::string name() const;
  int64_t live_rows() const { return rows - (deleted ? std::ssize(*deleted) : 0); }
  int64_t end_row() const { return first_row + rows; }
};

// What the private site said of a table before it was split, by statement or metadata call.
using Original = std::map<std::string, Answer>;

// The commit that a table was read from. A write that starts from an older one is refused.
struct Revision {
  TableName name;       // The table's name at that time.
  int64_t version = 0;  // Of the catalog. Zero for a table that was not read from there.
};

// One snapshot of a table: either stored by Cleave in fragments, or a plain table of the private
// Hive. Its placements, generation and key are its current layout, in which new rows are stored.
// Code that reads fragments must go through SplitByLayout, as segments may have other layouts.
struct Table {
  TableName name;
  std::vector<TableColumn> columns;
  std::string generation;         // Random; empty for a plain table.
  int key = 0;                    // The root key of its cells.
  std::vector<Segment> segments;  // Ascending by first_row.
  std::string kept_source;        // The table that this one was split from, if any: see KeptSource.

  std::shared_ptr<const Original> original;    // May be null.
  std::map<Side, std::string> fragment_names;  // Those that do not follow from `name`.
  bool has_configured_order = false;
  // These two are unset while `original` has them. As in Hive, the table's comment is a property.
  std::map<std::string, std::string> properties;
  std::shared_ptr<const Definition> definition;
  // The values of the partitions that exist without rows. If a key is sensitive, some that have
  // rows may be listed too.
  std::vector<Row> empty_partitions;

  std::string id;     // Random; outlasts renames and generations. Row ids are counted by it.
  int layout_id = 0;  // Of the current layout.
  Revision revision;

  Residency residency;
  Home home = Home::kNone;  // Of the current layout. Only a view's can be at home.
  // Whether a write has filled the table from resident rows. It is not stored.
  bool copies_resident_rows = false;

  bool is_plain() const { return generation.empty(); }
  bool HasFragment(Side side) const;
  // Whether any layout of the table's split rows hides the column from the public site.
  bool IsSensitive(size_t position) const;
  int64_t rows() const;
  int64_t RowsAt(Home place) const;
  Home HomeOf(const Segment& segment) const;
  bool has_split_rows() const { return !segments.empty() && HomeOf(segments[0]) == Home::kNone; }
  std::vector<Side> sides() const;  // The sites that have a fragment.
  std::vector<Field> fields() const;
  std::optional<size_t> PositionOf(std::string_view column) const;
  // The positions of the columns in each cell, by group.
  std::map<int, std::vector<size_t>> groups() const;
  // Those of all columns. A sum's number is its place here.
  std::vector<StoredSum> sums() const;
  const Segment* SegmentOfRow(int64_t row_id) const;
  bool Has(const Segment& segment) const;
};

using TablePtr = std::shared_ptr<const Table>;

// The dates and timestamps whose spans new segments record: those that a site has in the clear, of
// a table's public fragment or its rows at home, and the one that gives a row's age.
std::vector<size_t> SpannedColumns(const Table& table);

}  // namespace cleave
