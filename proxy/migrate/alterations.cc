#include "proxy/migrate/alterations.h"

#include <algorithm>
#include <utility>

#include "grammar/text.h"
#include "proxy/engine/whole_fetch.h"
#include "proxy/load/fragment_writer.h"
#include "proxy/load/stored_rows.h"
#include "proxy/migrate/originals.h"
#include "rewriter/emit/dialect.h"
#include "rewriter/functions/cast.h"
#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

std::string RandomTag() { return crypto::ToHex(crypto::RandomBytes(3)); }

void PrepareToAlter(Table& table) {
  OutdateOriginal(table);
  PinStoredNames(table);
}

// The place of the added columns. Those that stood at `at` and after move up by `width`.
struct Gap {
  template <typename Item>
  std::map<size_t, Item> Spread(const std::map<size_t, Item>& by_position) const {
    std::map<size_t, Item> moved;
    for (const auto& [position, item] : by_position)
      moved[position < at ? position : position + width] = item;
    return moved;
  }

  Layout Spread(Layout layout) const {
    layout.columns.insert(layout.columns.begin() + static_cast<long>(at), width,
                          {.is_absent = true});
    return layout;
  }

  size_t at;
  size_t width;
};

// The segment keeps its id and its row ids, so the public fragment stays as it is.
void RewritePrivatePart(Store& store, const Table& table, FragmentWriter& writer,
                        Segment& segment) {
  Table view = WithLayout(table, *std::exchange(segment.layout, nullptr));
  view.segments = {segment};
  const auto before = std::make_shared<const Table>(std::move(view));
  const std::vector<FragmentColumn> stored = FragmentColumns(*before, Side::kPrivate);
  // An earlier try may have left a file there, and a server would add to it.
  store.sites()
      .at(Side::kPrivate)
      .DropSegments(FragmentName(table, Side::kPrivate), {segment.name()});
  const int64_t rows = std::exchange(segment.rows, 0);
  const auto append = [&](Batch columns, size_t count) {
    Batch whole;
    for (const TableColumn& column : table.columns) whole.push_back(NullVector(column.type, count));
    for (size_t i = 1; i < columns.size(); ++i) whole[stored[i].position] = std::move(columns[i]);
    writer.Append(segment, std::make_shared<const Batch>(std::move(whole)));
    segment.rows += static_cast<int64_t>(count);
  };
  if (before->HasFragment(Side::kPrivate)) {
    DigestCheck check(store.keyring(), *before, Side::kPrivate, before->segments[0]);
    ReadSegments(store.engine(), before, Side::kPrivate, {before->segments.data()}, {},
                 [&](const Batch& batch) {
                   check.Add(batch);
                   append(batch, RowCount(batch));
                 });
    if (!check.Matches()) throw Damaged(table);
  }
  while (segment.rows < rows) append({}, std::min<size_t>(rows - segment.rows, kLoadBatchRows));
  writer.Finish(segment);
}

}  // namespace

Table WithColumns(Table table, std::vector<TableColumn> added) {
  PrepareToAlter(table);
  const auto first_key = std::ranges::find(table.columns, true, &TableColumn::partition_key);
  const Gap gap{static_cast<size_t>(first_key - table.columns.begin()), added.size()};
  std::map<int, std::shared_ptr<const Layout>> layouts;
  for (const auto& [id, layout] : LayoutsOf(table))
    layouts[id] = std::make_shared<const Layout>(gap.Spread(layout));
  std::map<uint64_t, std::shared_ptr<const Packing>> packings;
  for (Segment& segment : table.segments) {
    segment.layout = layouts.at(LayoutIdOf(table, segment));
    segment.spans = gap.Spread(segment.spans);
    segment.own_indexes = gap.Spread(segment.own_indexes);
    if (!segment.packing) continue;
    auto& packing = packings[segment.packing_id];
    if (!packing) packing = std::make_shared<const Packing>(gap.Spread(*segment.packing));
    segment.packing = packing;
  }
  for (size_t i = 0; i < added.size(); ++i) {
    added[i].was_added = true;
    added[i].group = static_cast<int>(gap.at + i);
    // A renamed column may still be stored under this column's name.
    added[i].stored_name = "cleave_a" + RandomTag();
  }
  table.columns.insert(first_key, added.begin(), added.end());
  table.layout_id = layouts.rbegin()->first + 1;
  table.fragment_names.erase(Side::kPrivate);
  const std::string usual = FragmentName(table, Side::kPrivate).table;
  table.fragment_names[Side::kPrivate] = usual + "_" + RandomTag();
  return table;
}

std::optional<Table> WithOnePrivateFragment(Store& store, const Table& table) {
  const auto lacks_columns = [&](const Segment& segment) {
    return segment.layout && segment.layout->generation == table.generation;
  };
  if (std::ranges::none_of(table.segments, lacks_columns)) return std::nullopt;
  Table after = table;
  const duck::Database database(store.scratch(), std::nullopt);
  FragmentWriter writer(store, after, Side::kPrivate, database);
  for (Segment& segment : after.segments) {
    if (lacks_columns(segment)) RewritePrivatePart(store, after, writer, segment);
  }
  writer.AwaitDelivery();
  CheckRowCount(store, *SplitByLayout(std::make_shared<const Table>(after)).front(),
                Side::kPrivate);
  return after;
}

Table Renamed(Table table, const TableName& name) {
  PrepareToAlter(table);
  if (FolderFollowsName(table)) {
    Definition definition = DefinitionOf(table);
    std::string& folder = definition.location;
    folder = name.database == table.name.database
                 ? folder.substr(0, folder.rfind('/') + 1) + name.table
                 : "";
    definition.loaded_folders.clear();
    table.definition = std::make_shared<const Definition>(std::move(definition));
  }
  table.name = name;
  return table;
}

Table WithColumnRenamed(Table table, size_t position, const std::string& name) {
  PrepareToAlter(table);
  const std::string old = std::exchange(table.columns[position].name, name);
  Definition definition = DefinitionOf(table);
  definition.bucketing =
      ReplaceAll(definition.bucketing, HiveDialect().Name(old), HiveDialect().Name(name));
  for (Constraint& each : definition.constraints) std::ranges::replace(each.columns, old, name);
  table.definition = std::make_shared<const Definition>(std::move(definition));
  return table;
}

Table Reloaded(Store& store, const Table& table, const Table& shape,
               const std::vector<ColumnSpec>& specs, const Report& report,
               const std::stop_token& stop) {
  const RowSource rows = [&](const BatchSink& sink) {
    ReadVerified(store, table, stop, [&](const Vector&, Batch batch) {
      for (size_t i = 0; i < batch.size(); ++i) {
        Vector cast(shape.columns[i].type);
        if (cast.type == batch[i].type) continue;
        for (size_t row = 0; row < batch[i].size(); ++row)
          cast.Append(CastValue(batch[i].Get(row), batch[i].type, cast.type));
        batch[i] = std::move(cast);
      }
      sink(std::move(batch));
    });
  };
  return LoadNewTable(store, shape, specs, shape.residency, rows, report, stop);
}

}  // namespace cleave
