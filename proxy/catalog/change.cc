#include "proxy/catalog/change.h"

#include <algorithm>
#include <stdexcept>

#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

// Finding a row's segment, and so decrypting its cells, relies on this order.
void RequireAscendingRowIds(const Table& table) {
  const auto overlap = [](const Segment& a, const Segment& b) { return a.end_row() > b.first_row; };
  if (std::adjacent_find(table.segments.begin(), table.segments.end(), overlap) !=
      table.segments.end())
    throw std::logic_error("the row ids of a table's segments overlap or are out of order");
}

SegmentChanges CompareSegments(const Table& before, const Table& after) {
  const auto is_same = [&](const Segment& a, const Segment& b) {
    return a.id == b.id && a.rows == b.rows && a.digests == b.digests && a.packing == b.packing &&
           a.partition == b.partition && a.spans == b.spans && a.bytes == b.bytes &&
           a.deleted == b.deleted && LayoutIdOf(before, a) == LayoutIdOf(after, b);
  };
  SegmentChanges changes;
  auto old = before.segments.begin();
  for (const Segment& segment : after.segments) {
    while (old != before.segments.end() && old->first_row < segment.first_row)
      changes.gone.push_back(&*old++);
    if (old != before.segments.end() && old->first_row == segment.first_row &&
        is_same(*old, segment)) {
      ++old;
    } else {
      changes.added.push_back(&segment);
    }
  }
  while (old != before.segments.end()) changes.gone.push_back(&*old++);
  return changes;
}

// Whether a segment that did not change is still read alike, and lies in the same fragments.
bool KeepsItsShape(const Table& before, const Table& after) {
  if (before.id != after.id || TypesOf(before.columns) != TypesOf(after.columns)) return false;
  const auto known = FragmentsOf(before);
  const auto fragments = FragmentsOf(after);
  return std::all_of(fragments.begin(), fragments.end(), [&](const auto& entry) {
    return !known.contains(entry.first) || known.at(entry.first) == entry.second;
  });
}

// Nothing if the edit is to be whole.
std::optional<SegmentChanges> Difference(const Entry& before, const Entry& after) {
  if (!before.table || !after.table || !KeepsItsShape(*before.table, *after.table))
    return std::nullopt;
  SegmentChanges changes = CompareSegments(*before.table, *after.table);
  if (changes.gone.size() == before.table->segments.size()) return std::nullopt;
  return changes;
}

}  // namespace

CatalogChange ChangeTo(const Snapshot& snapshot, const std::vector<Entry>& entries, Extent extent) {
  CatalogChange change;
  SiteObjects needed;
  for (const Entry& after : entries) {
    if (after.stored()) RequireAscendingRowIds(*after.stored());
    const Entry before = snapshot.EntryOf(after.name);
    // A manifest of a difference must name the one that it builds on.
    const bool may_differ =
        extent == Extent::kDifference && snapshot.HeadOf(after.name).manifest > 0;
    const auto difference = may_differ ? Difference(before, after) : std::nullopt;
    change.edits.push_back(difference ? PartialEdit(*before.table, after, *difference)
                                      : WholeEdit(after));
    change.released.merge(
        ObjectsOf(before, difference ? difference->gone : AllSegments(before.stored())));
    needed.merge(ObjectsOf(after, difference ? difference->added : AllSegments(after.stored())));
  }
  for (const auto& entry : needed) {
    if (change.released.erase(entry.first) == 0) change.acquired.insert(entry.first);
  }
  // At an embedded site, a kept source is the fragment that the table had.
  std::erase_if(change.released, [&](const auto& entry) {
    const SiteObject& object = entry.first;
    return object.kind == SiteObject::Kind::kRows &&
           needed.contains({object.side, object.table, "", SiteObject::Kind::kKeptSource});
  });
  return change;
}

}  // namespace cleave
