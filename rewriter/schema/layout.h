#pragma once

#include "rewriter/schema/table.h"

// A layout says how the rows of a segment are stored. One table's segments may have several.
namespace cleave {

// The members of TableColumn that a layout decides.
struct ColumnLayout {
  Placement placement = Placement::kPrivate;
  int group = 0;
  IndexPtr index;
  int order = 0;
  std::string stored_name;
  bool is_absent = false;
  std::vector<StoredSum> sums;

  bool operator==(const ColumnLayout&) const = default;
};

struct Layout {
  int id = 0;  // Unique within its table.
  std::string generation;
  int key = 0;
  std::vector<ColumnLayout> columns;  // By position in the table.
  std::map<Side, std::string> fragment_names;
  Home home = Home::kNone;

  bool operator==(const Layout&) const = default;
};

// As TableColumn::cuts_segments, for the column at that position of any layout.
inline bool CutsSegments(const TableColumn& column, const Layout& layout, size_t position) {
  return column.partition_key && (layout.home != Home::kNone ||
                                  layout.columns.at(position).placement == Placement::kPublic);
}

Layout CurrentLayout(const Table& table);
// The current layout and those of the segments, by id.
std::map<int, Layout> LayoutsOf(const Table& table);
int LayoutIdOf(const Table& table, const Segment& segment);

// The table as it would be with that layout as its current one, and no segments.
Table WithLayout(const Table& table, const Layout& layout);

// A layout for the table's rows at home. Recent rows are sorted by their age.
Layout HomeLayout(const Table& table, Home home, int id, std::string generation, int key);

// A view of the table for each layout: a table that has it as its current layout, and only the
// segments that have it. The first is for the table's own current layout, and may have no segments.
// A table of one layout is its own view.
std::vector<TablePtr> SplitByLayout(const TablePtr& table);

// Likewise, but the layouts of one generation stay together in a view. They differ only by added
// private columns, so they share a public fragment, with its key and its indexes.
std::vector<TablePtr> SplitByGeneration(const TablePtr& table);

// The reverse of either: gives `table` the segments of `view`, which keep their layouts. Both must
// have the same columns, and the same layout if they have the same layout_id.
void AddSegmentsOf(const Table& view, Table& table);

// Stores the names that the fragments and their columns have now, so that they survive a rename.
void PinStoredNames(Table& table);

}  // namespace cleave
