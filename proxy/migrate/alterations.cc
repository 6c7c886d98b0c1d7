#include "proxy/migrate/alterations.h"

#include <algorithm>
#include <utility>

#include "proxy/engine/whole_fetch.h"
#include "proxy/load/fragment_writer.h"
#include "proxy/load/load_limits.h"
#include "proxy/load/source_table.h"
#include "proxy/load/stored_rows.h"
#include "proxy/migrate/originals.h"
#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

std::string RandomTag() { return crypto::ToHex(crypto::RandomBytes(3)); }

void PrepareToAlter(Table& table) {
  OutdateOriginal(table);
  PinStoredNames(table);
}

Vector NullVector(Type type, size_t rows) {
  Vector nulls(type);
  while (nulls.size() < rows) nulls.Append({});
  return nulls;
}

// The place of the added columns. Those that stood at `at` and after move up by `width`.
struct Gap {
  size_t Moved(size_t position) const { return position < at ? position : position + width; }

  // `batch` has the columns at `positions` of the table without the gap.
  Batch Spread(const Table& widened, const std::vector<size_t>& positions, Batch batch,
               size_t rows) const {
    Batch whole = EmptyBatch(widened.fields());
    whole[0] = NullVector(whole[0].type, rows);  // For RowCount.
    for (size_t i = at; i < at + width; ++i) whole[i] = NullVector(whole[i].type, rows);
    for (size_t i = 0; i < positions.size(); ++i) whole[Moved(positions[i])] = std::move(batch[i]);
    return whole;
  }

  size_t at;
  size_t width;
};

// The segments keep their ids, so the public fragment stays as it is.
void RewritePrivateFragment(Store& store, const TablePtr& before, Table& after, const Gap& gap,
                            const std::stop_token& stop) {
  std::vector<size_t> positions = AllPositions(*before);
  std::erase_if(positions,
                [&](size_t i) { return before->columns[i].placement != Placement::kPrivate; });
  const duck::Database database(store.scratch(), std::nullopt);
  FragmentWriter writer(store, after, Side::kPrivate, database);
  for (Segment& segment : after.segments) {
    const int64_t rows = std::exchange(segment.rows, 0);
    const auto append = [&](Batch columns, size_t count) {
      if (stop.stop_requested()) throw Cancelled();
      writer.Append(segment, gap.Spread(after, positions, std::move(columns), count));
      segment.rows += static_cast<int64_t>(count);
    };
    if (positions.empty()) {
      append({}, rows);
    } else {
      DigestCheck check(store.keyring(), *before, Side::kPrivate, segment);
      ReadSegment(store.engine(), before, Side::kPrivate, segment, stop, [&](const Batch& batch) {
        check.Add(batch);
        append({batch.begin() + 1, batch.end()}, RowCount(batch));
      });
      if (!check.Matches()) throw Damaged(*before);
    }
    writer.Finish(segment);
  }
  writer.AwaitDelivery();
  CheckRowCount(store, after, Side::kPrivate);
}

// The table must have one layout.
Table Widened(Store& store, const TablePtr& table, const std::vector<TableColumn>& added,
              const Report& report, const std::stop_token& stop) {
  const std::vector<size_t> keys = PartitionKeys(*table);
  const Gap gap{keys.empty() ? table->columns.size() : keys[0], added.size()};
  Table after = *table;
  PrepareToAlter(after);
  after.columns.insert(after.columns.begin() + static_cast<long>(gap.at), added.begin(),
                       added.end());

  // Cells and bucket ids are named by position, so one that moves must be written anew.
  if (std::any_of(keys.begin(), keys.end(), [&](size_t key) {
        return table->columns[key].placement == Placement::kEncrypted;
      })) {
    const std::vector<size_t> all = AllPositions(*table);
    const RowSource rows = [&](const BatchSink& sink) {
      ReadVerified(store, *table, stop, [&](const Vector& ids, Batch batch) {
        sink(gap.Spread(after, all, std::move(batch), ids.size()));
      });
    };
    return LoadNewTable(store, after, SpecsAsStored(after), rows, report, stop);
  }
  for (size_t i = gap.at; i < after.columns.size(); ++i)
    after.columns[i].group = static_cast<int>(i);
  for (Segment& segment : after.segments) {
    for (const auto& [position, span] : std::exchange(segment.spans, {}))
      segment.spans[gap.Moved(position)] = span;
  }
  after.fragment_names.erase(Side::kPrivate);
  const std::string usual = FragmentName(after, Side::kPrivate).table;
  after.fragment_names[Side::kPrivate] = usual + "_" + RandomTag();
  RewritePrivateFragment(store, table, after, gap, stop);
  return after;
}

}  // namespace

Table WithColumns(Store& store, const TablePtr& table, std::vector<TableColumn> added,
                  const Report& report, const std::stop_token& stop) {
  LoadLimits(store.query_memory()).RequireFewEnoughColumns(table->columns.size() + added.size());
  for (TableColumn& column : added) {
    column.was_added = true;
    // A renamed column may still be stored under this column's name.
    column.stored_name = "cleave_a" + RandomTag();
  }
  const std::vector<TablePtr> views = SplitByLayout(table);
  Table after = Widened(store, views.front(), added, report, stop);
  for (const TablePtr& view : std::span(views).subspan(1))
    AddSegmentsOf(Widened(store, view, added, report, stop), after);
  return after;
}

Table Renamed(Table table, const TableName& name) {
  PrepareToAlter(table);
  table.name = name;
  return table;
}

Table WithColumnRenamed(Table table, size_t position, const std::string& name) {
  PrepareToAlter(table);
  table.columns[position].name = name;
  return table;
}

}  // namespace cleave
