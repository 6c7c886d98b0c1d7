#include "rewriter/schema/fragment.h"

#include <fmt/core.h>

#include <cmath>

#include "crypto/sum_cipher.h"
#include "rewriter/schema/cell_codec.h"

namespace cleave {
namespace {

// A column keeps its own name if every engine accepts that, and it cannot clash with ours.
std::string ClearName(const TableColumn& column, size_t position) {
  if (!column.stored_name.empty()) return column.stored_name;
  const std::string& name = column.name;
  const bool plain =
      !name.starts_with("cleave_") &&
      name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") == std::string::npos;
  return plain ? name : fmt::format("cleave_c{}", position);
}

std::string BucketName(const TableColumn& column, size_t position) {
  return column.stored_name.empty() ? fmt::format("cleave_b{}", position) : column.stored_name;
}

}  // namespace

TableName FragmentName(const Table& table, Side side) {
  constexpr size_t kMostOfName = 100;  // Hive 3 allows 128 characters.
  const std::string readable = table.name.database + "_" + table.name.table;
  return {std::string(side == Side::kPrivate ? kPrivateDatabase : kPublicDatabase),
          table.fragment_names.contains(side)
              ? table.fragment_names.at(side)
              : readable.substr(0, kMostOfName) + "_" + table.generation};
}

std::vector<FragmentColumn> FragmentColumns(const Table& table, Side side) {
  using Role = FragmentColumn::Role;
  std::vector<FragmentColumn> stored{{Role::kRowId, 0, "cleave_row", kBigInt}};
  const Placement clear = side == Side::kPrivate ? Placement::kPrivate : Placement::kPublic;
  for (size_t i = 0; i < table.columns.size(); ++i) {
    const TableColumn& column = table.columns[i];
    if (column.placement == clear && !column.is_absent)
      stored.push_back({Role::kClear, i, ClearName(column, i), column.type});
  }
  if (side == Side::kPrivate) return stored;
  for (const auto& [group, members] : table.groups()) {
    stored.push_back(
        {Role::kCell, static_cast<size_t>(group), fmt::format("cleave_e{}", group), kBinary});
    for (const size_t i : members) {
      if (table.columns[i].index)
        stored.push_back({Role::kBucket, i, BucketName(table.columns[i], i), kInt});
    }
  }
  for (size_t number = 0; const StoredSum& sum : table.sums()) {
    for (size_t limb = 0; limb < LimbsOf(sum.type); ++limb)
      stored.push_back(
          {Role::kSum, number, fmt::format("cleave_s{}_{}", number, limb), kBigInt, limb});
    ++number;
  }
  return stored;
}

size_t LimbsOf(Type summed) {
  return crypto::SumCipher::LimbsFor(summed.is_decimal()
                                         ? static_cast<int>(summed.precision * std::log2(10)) + 2
                                         : 8 * static_cast<int>(CellWidthOf(summed)));
}

std::vector<Field> FragmentFields(const Table& table, Side side) {
  std::vector<Field> fields;
  for (const FragmentColumn& stored : FragmentColumns(table, side))
    fields.push_back({stored.name, stored.type});
  return fields;
}

Type StoredType(Type type) {
  if (type.is_complex()) return kBinary;
  return type.is_text() || type == kTimestamp ? kString : type;
}

Error ForgedCell(const Table& table, const std::vector<size_t>& positions) {
  std::string names;
  for (const size_t position : positions)
    names += (names.empty() ? "" : ", ") + table.columns.at(position).name;
  return Error(
      fmt::format(
          "Table {}, column {}: a ciphertext from the public site is not authentic. It was "
          "altered or moved there. Restore that site's files for this table, or load it again.",
          table.name.ToString(), names),
      "XX001");
}

TableName MarkerName(const TableName& table) {
  return {"default", fmt::format("{}__{}{}", table.database, table.table, kMarkerSuffix)};
}

TableName SetAside(const Table& table, const std::string& name) {
  return {IsInternalName(name) ? table.name.database : std::string(kPrivateDatabase), name};
}

bool IsInternalName(std::string_view name) {
  return name == kPrivateDatabase || name == kPublicDatabase || name.ends_with(kMarkerSuffix);
}

}  // namespace cleave
