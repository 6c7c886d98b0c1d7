#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "grammar/error.h"
#include "rewriter/schema/table.h"

// What a table looks like at the sites (docs/formats.md).
namespace cleave {

constexpr std::string_view kPrivateDatabase = "cleave_private";
constexpr std::string_view kPublicDatabase = "cleave_public";
constexpr std::string_view kSegmentColumn = "cleave_segment";

struct FragmentColumn {
  enum class Role : uint8_t { kRowId, kClear, kCell, kBucket, kSum };

  Role role = Role::kRowId;
  // kClear, kBucket: of the table's column. kCell: the group. kSum: the sum's number.
  size_t position = 0;
  std::string name;
  Type type;
  size_t limb = 0;  // For kSum.
};

TableName FragmentName(const Table& table, Side side);
// The row id comes first.
std::vector<FragmentColumn> FragmentColumns(const Table& table, Side side);
std::vector<Field> FragmentFields(const Table& table, Side side);

// How many columns of the public fragment hold a sum of that type.
size_t LimbsOf(Type summed);

// The type of a clear column in a fragment's files. Timestamps are text, as no Parquet type holds
// their range and precision in both engines. CHAR and VARCHAR are STRING, which needs no padding.
// A complex value is BINARY, packed as in memory.
Type StoredType(Type type);

// For a cell that does not open. It names the columns that were wanted from it.
Error ForgedCell(const Table& table, const std::vector<size_t>& positions);

// A split table's old name is a view of this table, which does not exist: whoever bypasses Cleave
// gets an error with its name. It is in `default`, where any user may make a temporary table of
// that name, and so ask Hive about their own privileges on the view.
constexpr std::string_view kMarkerSuffix = "_is_split_connect_through_cleave";
TableName MarkerName(const TableName& table);

// A materialized view of a split table is kept as a table. Its query is a view, named with this.
constexpr std::string_view kMaterializedSuffix = "_is_materialized_by_cleave";

// The full name of a plain copy of the table, such as its kept source. The copy is in
// kPrivateDatabase, unless it is named like a marker: Spark renames only within a database.
TableName SetAside(const Table& table, const std::string& name);
inline TableName KeptSource(const Table& table) { return SetAside(table, table.kept_source); }
// Whether a database or table is Cleave's own, and so hidden from clients.
bool IsInternalName(std::string_view name);

}  // namespace cleave
