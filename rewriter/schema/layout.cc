#include "rewriter/schema/layout.h"

#include <algorithm>

#include "rewriter/schema/fragment.h"

namespace cleave {

Layout CurrentLayout(const Table& table) {
  Layout layout{.id = table.layout_id,
                .generation = table.generation,
                .key = table.key,
                .fragment_names = table.fragment_names,
                .home = table.home};
  for (const TableColumn& column : table.columns)
    layout.columns.push_back({column.placement, column.group, column.index, column.order,
                              column.stored_name, column.is_absent, column.sums});
  return layout;
}

std::map<int, Layout> LayoutsOf(const Table& table) {
  std::map<int, Layout> layouts{{table.layout_id, CurrentLayout(table)}};
  for (const Segment& segment : table.segments) {
    if (segment.layout) layouts.try_emplace(segment.layout->id, *segment.layout);
  }
  return layouts;
}

int LayoutIdOf(const Table& table, const Segment& segment) {
  return segment.layout ? segment.layout->id : table.layout_id;
}

Table WithLayout(const Table& table, const Layout& layout) {
  Table view{.name = table.name,
             .columns = table.columns,
             .generation = layout.generation,
             .key = layout.key,
             .kept_source = table.kept_source,
             .original = table.original,
             .fragment_names = layout.fragment_names,
             .has_configured_order = table.has_configured_order,
             .properties = table.properties,
             .definition = table.definition,
             .empty_partitions = table.empty_partitions,
             .id = table.id,
             .layout_id = layout.id,
             .revision = table.revision,
             .residency = table.residency,
             .home = layout.home,
             .copies_resident_rows = table.copies_resident_rows};
  for (size_t i = 0; i < view.columns.size(); ++i) {
    const ColumnLayout& stored = layout.columns.at(i);
    TableColumn& column = view.columns[i];
    column.placement = stored.placement;
    column.group = stored.group;
    column.index = stored.index;
    column.order = stored.order;
    column.stored_name = stored.stored_name;
    column.is_absent = stored.is_absent;
    column.sums = stored.sums;
    column.is_at_home = layout.home != Home::kNone;
  }
  return view;
}

Layout HomeLayout(const Table& table, Home home, int id, std::string generation, int key) {
  Layout layout{.id = id, .generation = std::move(generation), .key = key, .home = home};
  for (const TableColumn& column : table.columns) {
    const bool sorts =
        home == Home::kRecent && column.name == table.residency.age_column && !column.partition_key;
    layout.columns.push_back({.group = static_cast<int>(layout.columns.size()), .order = sorts});
  }
  return layout;
}

std::vector<TablePtr> SplitByLayout(const TablePtr& table) {
  if (std::none_of(table->segments.begin(), table->segments.end(),
                   [](const Segment& segment) { return segment.layout != nullptr; }))
    return {table};
  std::vector<TablePtr> views;
  for (const auto& [id, layout] : LayoutsOf(*table)) {
    Table view = WithLayout(*table, layout);
    for (const Segment& segment : table->segments) {
      if (LayoutIdOf(*table, segment) == id) view.segments.emplace_back(segment).layout = nullptr;
    }
    views.insert(id == table->layout_id ? views.begin() : views.end(),
                 std::make_shared<const Table>(std::move(view)));
  }
  return views;
}

std::vector<TablePtr> SplitByGeneration(const TablePtr& table) {
  std::vector<TablePtr> views;
  for (const TablePtr& view : SplitByLayout(table)) {
    const auto kin = std::ranges::find(views, view->generation, &Table::generation);
    if (kin == views.end()) {
      views.push_back(view);
      continue;
    }
    Table both = **kin;
    AddSegmentsOf(*view, both);
    *kin = std::make_shared<const Table>(std::move(both));
  }
  return views;
}

void AddSegmentsOf(const Table& view, Table& table) {
  std::shared_ptr<const Layout> layout;
  if (view.layout_id != table.layout_id) {
    // With its names pinned, the layout needs no change when the table or a column is renamed.
    Table pinned = WithLayout(view, CurrentLayout(view));
    PinStoredNames(pinned);
    layout = std::make_shared<const Layout>(CurrentLayout(pinned));
  }
  const auto known = std::ssize(table.segments);
  for (const Segment& segment : view.segments)
    table.segments.emplace_back(segment).layout = segment.layout ? segment.layout : layout;
  std::inplace_merge(table.segments.begin(), table.segments.begin() + known, table.segments.end(),
                     [](const Segment& a, const Segment& b) { return a.first_row < b.first_row; });
}

void PinStoredNames(Table& table) {
  for (const Side side : table.sides()) {
    table.fragment_names[side] = FragmentName(table, side).table;
    for (const FragmentColumn& stored : FragmentColumns(table, side)) {
      if (stored.role == FragmentColumn::Role::kClear ||
          stored.role == FragmentColumn::Role::kBucket)
        table.columns[stored.position].stored_name = stored.name;
    }
  }
}

}  // namespace cleave
