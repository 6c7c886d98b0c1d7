#include "rewriter/schema/table.h"

#include <fmt/core.h>

#include <algorithm>

#include "rewriter/schema/layout.h"

namespace cleave {

std::string_view NameOf(Side side) { return side == Side::kPrivate ? "private" : "public"; }

std::string_view NameOf(Placement placement) {
  if (placement == Placement::kEncrypted) return "encrypted";
  return placement == Placement::kPrivate ? "private" : "public";
}

std::optional<Placement> PlacementNamed(std::string_view name) {
  for (const Placement placement :
       {Placement::kPrivate, Placement::kPublic, Placement::kEncrypted}) {
    if (NameOf(placement) == name) return placement;
  }
  return std::nullopt;
}

std::string Segment::name() const { return fmt::format("{:016x}", id); }

bool Table::HasFragment(Side side) const {
  return std::any_of(columns.begin(), columns.end(), [&](const TableColumn& column) {
    return !column.is_absent &&
           (column.placement == Placement::kPrivate) == (side == Side::kPrivate);
  });
}

bool Table::IsSensitive(size_t position) const {
  if (columns[position].is_not_secret) return false;
  return columns[position].placement != Placement::kPublic ||
         std::any_of(segments.begin(), segments.end(), [&](const Segment& segment) {
           return segment.layout && segment.layout->home == Home::kNone &&
                  segment.layout->columns[position].placement != Placement::kPublic;
         });
}

int64_t Table::rows() const {
  int64_t total = 0;
  for (const Segment& segment : segments) total += segment.live_rows();
  return total;
}

int64_t Table::RowsAt(Home place) const {
  int64_t total = 0;
  for (const Segment& segment : segments)
    total += HomeOf(segment) == place ? segment.live_rows() : 0;
  return total;
}

Home Table::HomeOf(const Segment& segment) const {
  return segment.layout ? segment.layout->home : home;
}

std::vector<Side> Table::sides() const {
  std::vector<Side> found{Side::kPrivate, Side::kPublic};
  std::erase_if(found, [&](Side side) { return !HasFragment(side); });
  return found;
}

std::optional<size_t> Table::PositionOf(std::string_view column) const {
  for (size_t i = 0; i < columns.size(); ++i) {
    if (columns[i].name == column) return i;
  }
  return std::nullopt;
}

std::vector<Field> Table::fields() const {
  std::vector<Field> fields;
  for (const TableColumn& column : columns) fields.push_back({column.name, column.type});
  return fields;
}

std::map<int, std::vector<size_t>> Table::groups() const {
  std::map<int, std::vector<size_t>> groups;
  for (size_t i = 0; i < columns.size(); ++i) {
    if (columns[i].placement == Placement::kEncrypted) groups[columns[i].group].push_back(i);
  }
  return groups;
}

std::vector<StoredSum> Table::sums() const {
  std::vector<StoredSum> all;
  for (const TableColumn& column : columns)
    all.insert(all.end(), column.sums.begin(), column.sums.end());
  return all;
}

bool Table::Has(const Segment& segment) const {
  const Segment* own = SegmentOfRow(segment.first_row);
  return own && own->id == segment.id;
}

const Segment* Table::SegmentOfRow(int64_t row_id) const {
  const auto found =
      std::partition_point(segments.begin(), segments.end(),
                           [&](const Segment& segment) { return segment.end_row() <= row_id; });
  return found != segments.end() && found->first_row <= row_id ? &*found : nullptr;
}

std::vector<size_t> SpannedColumns(const Table& table) {
  std::vector<size_t> positions;
  for (size_t i = 0; i < table.columns.size(); ++i) {
    const TableColumn& column = table.columns[i];
    if (column.type.is_datetime() && (column.placement == Placement::kPublic || column.is_at_home ||
                                      column.name == table.residency.age_column))
      positions.push_back(i);
  }
  return positions;
}

}  // namespace cleave
