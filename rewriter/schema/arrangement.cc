#include "rewriter/schema/arrangement.h"

#include <algorithm>
#include <bit>

#include "rewriter/schema/cell_codec.h"

namespace cleave {
namespace {

constexpr size_t kMostSharedBytes = 48;

}  // namespace

void ChooseGroups(Table& table, const std::set<size_t>& settled,
                  const std::vector<Survey>& surveys) {
  std::optional<int> open;
  size_t bytes = 0;
  for (size_t i = 0; i < surveys.size(); ++i) {
    const std::optional<ColumnPacking>& packing = surveys[i].packing;
    if (table.columns[i].placement != Placement::kEncrypted || settled.contains(i) || !packing ||
        !surveys[i].is_narrow)
      continue;
    if (!open || bytes + packing->bytes > kMostSharedBytes) {
      open = static_cast<int>(i);
      bytes = 0;
    }
    table.columns[i].group = *open;
    bytes += packing->bytes;
  }
}

std::shared_ptr<const Packing> ChoosePacking(const Table& table,
                                             const std::vector<Survey>& surveys) {
  Packing packing;
  for (const auto& [group, members] : table.groups()) {
    Packing own;
    size_t unpacked = 0;
    for (const size_t member : members) {
      if (const auto& each = surveys[member].packing) own[member] = *each;
      const size_t width = CellWidthOf(table.columns[member].type);
      unpacked += width > 0 ? width : kMostSharedBytes;
    }
    if (members.size() == 1 || own.size() < members.size() || PackedSize(own, members) >= unpacked)
      std::erase_if(own,
                    [&](const auto& each) { return !table.columns[each.first].type.is_text(); });
    packing.merge(own);
  }
  return packing.empty() ? nullptr : std::make_shared<const Packing>(std::move(packing));
}

double CellBytes(const Table& table, int group) {
  constexpr double kTagBytes = 16;
  const std::vector<size_t> members = table.groups().at(group);
  const Packing* packing = table.segments.front().packing.get();
  if (PacksWhole(packing, members))
    return kTagBytes + static_cast<double>(PackedSize(*packing, members));
  double bytes = kTagBytes;
  for (const size_t member : members) {
    const TableColumn& column = table.columns[member];
    bytes +=
        BytesOf(packing && packing->contains(member) ? kSmallInt : column.type, column.statistics);
  }
  return bytes;
}

int HashBitsFor(const TableColumn& column, std::optional<int> configured) {
  return configured ? static_cast<int>(std::bit_width<unsigned>(*configured)) - 1
                    : crypto::DefaultHashBits(column.statistics.distinct);
}

void ChooseOrder(Table& table) {
  if (!OrderOf(table).empty()) return;
  int place = 0;
  const auto take_first = [&](auto fits) {
    const auto found = std::find_if(table.columns.begin(), table.columns.end(), fits);
    if (found != table.columns.end() && found->order == 0) found->order = ++place;
  };
  take_first([](const TableColumn& column) {
    return column.type.is_datetime() && column.index && !column.index->ranges().empty();
  });
  take_first([&](const TableColumn& column) {
    return place == 0 && column.type.is_datetime() && column.placement == Placement::kPublic &&
           !column.cuts_segments();
  });
  take_first([](const TableColumn& column) {
    return column.index || (column.placement == Placement::kPublic && !column.type.is_complex());
  });
}

std::vector<size_t> OrderOf(const Table& table) {
  std::map<int, size_t> places;
  for (size_t i = 0; i < table.columns.size(); ++i) {
    if (table.columns[i].order > 0) places[table.columns[i].order] = i;
  }
  std::vector<size_t> positions;
  for (const auto& entry : places) positions.push_back(entry.second);
  return positions;
}

}  // namespace cleave
