#include "proxy/catalog/snapshot.h"

#include <algorithm>

#include "rewriter/schema/fragment.h"
#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

// No database has a dot in its name.
constexpr std::string_view kMarksPrefix = "marks.";
constexpr std::string_view kPartialCopyPrefix = "partial.";

std::optional<TableName> WithoutPrefix(std::string_view prefix, const TableName& name) {
  if (!name.database.starts_with(prefix)) return std::nullopt;
  return TableName{name.database.substr(prefix.size()), name.table};
}

}  // namespace

TableName MarksName(const TableName& table) {
  return {std::string(kMarksPrefix) + table.database, table.table};
}

bool IsMarksName(const TableName& entry) { return entry.database.starts_with(kMarksPrefix); }

TableName PartialCopyName(const TableName& table) {
  return {std::string(kPartialCopyPrefix) + table.database, table.table};
}

TableName TableOfEntry(const TableName& entry) {
  return WithoutPrefix(kPartialCopyPrefix, entry).value_or(entry);
}

TableName ManifestTable() { return {std::string(kPrivateDatabase), "cleave_manifests"}; }

std::map<int, std::vector<SiteObject>> FragmentsOf(const Table& table) {
  std::map<int, std::vector<SiteObject>> fragments;
  for (const auto& [id, layout] : LayoutsOf(table)) {
    const Table view = WithLayout(table, layout);
    for (const Side side : view.sides()) fragments[id].push_back({side, FragmentName(view, side)});
  }
  return fragments;
}

SiteObjects ObjectsOf(const Entry& entry, std::span<const Segment* const> segments) {
  SiteObjects objects;
  if (!entry.stored()) return objects;
  const Table& table = *entry.stored();
  const TableName owner = TableOfEntry(entry.name);
  const auto add = [&](SiteObject object) { objects.emplace(std::move(object), owner); };
  if (owner == entry.name) add({.table = table.name, .kind = SiteObject::Kind::kMarker});
  if (!table.kept_source.empty())
    add({.table = KeptSource(table), .kind = SiteObject::Kind::kKeptSource});
  if (entry.pending && !entry.pending->joined.empty())
    add({.table = SetAside(table, entry.pending->joined)});
  const auto fragments = FragmentsOf(table);
  for (const auto& [layout, its_fragments] : fragments) {
    for (const SiteObject& fragment : its_fragments) add(fragment);
  }
  for (const Segment* segment : segments) {
    for (const SiteObject& fragment : fragments.at(LayoutIdOf(table, *segment)))
      add({fragment.side, fragment.table, segment->name()});
  }
  return objects;
}

std::vector<const Segment*> AllSegments(const TablePtr& table) {
  std::vector<const Segment*> segments;
  if (!table) return segments;
  for (const Segment& segment : table->segments) segments.push_back(&segment);
  return segments;
}

TablePtr Snapshot::Find(const TableName& name) const {
  const auto found = tables.find(name);
  return found == tables.end() ? nullptr : found->second;
}

Marks Snapshot::MarksOf(const TableName& table) const {
  const auto found = marks.find(table);
  return found == marks.end() ? Marks() : found->second;
}

std::vector<std::string> Snapshot::FilledFrom(const std::string& table) const {
  std::vector<std::string> filled;
  for (const auto& [name, its_marks] : marks) {
    const Origins origins = its_marks.All();
    if (name.ToString() != table &&
        std::any_of(origins.begin(), origins.end(),
                    [&](const OriginColumn& origin) { return origin.table.ToString() == table; }))
      filled.push_back(name.ToString());
  }
  return filled;
}

std::set<TableName> Snapshot::UnfinishedMoves() const {
  std::set<TableName> names;
  for (const auto& entry : pending) names.insert(entry.first);
  for (const auto& entry : partial_copies) names.insert(entry.first);
  return names;
}

Head Snapshot::HeadOf(const TableName& name) const {
  const auto found = heads.find(name);
  return found == heads.end() ? Head() : found->second;
}

Entry Snapshot::EntryOf(const TableName& name) const {
  Entry entry{.name = name,
              .table = Find(name),
              .is_database = name.table.empty() && databases.contains(name.database)};
  if (views.contains(name)) entry.view = views.at(name);
  if (pending.contains(name)) entry.pending = pending.at(name);
  if (const auto table = WithoutPrefix(kMarksPrefix, name)) entry.marks = MarksOf(*table);
  if (const auto table = WithoutPrefix(kPartialCopyPrefix, name);
      table && partial_copies.contains(*table))
    entry.table = partial_copies.at(*table);
  return entry;
}

void Snapshot::Put(const Entry& entry) {
  const TableName& name = entry.name;
  if (const auto table = WithoutPrefix(kPartialCopyPrefix, name)) {
    partial_copies.erase(*table);
    if (entry.table) partial_copies[*table] = entry.table;
    return;
  }
  tables.erase(name);
  views.erase(name);
  pending.erase(name);
  if (name.table.empty()) databases.erase(name.database);
  if (entry.table) tables[name] = entry.table;
  if (entry.view) views[name] = *entry.view;
  if (entry.pending) pending[name] = *entry.pending;
  if (entry.is_database) databases.insert(name.database);
  if (const auto table = WithoutPrefix(kMarksPrefix, name)) {
    marks.erase(*table);
    if (!entry.marks.empty()) marks[*table] = entry.marks;
  }
}

SiteObjects Snapshot::Objects() const {
  SiteObjects objects;
  for (const auto& [name, table] : tables)
    objects.merge(ObjectsOf(EntryOf(name), AllSegments(table)));
  for (const auto& [name, move] : pending)
    objects.merge(ObjectsOf(EntryOf(name), AllSegments(move.table)));
  for (const auto& [name, partial] : partial_copies)
    objects.merge(ObjectsOf(EntryOf(PartialCopyName(name)), AllSegments(partial)));
  return objects;
}

}  // namespace cleave
