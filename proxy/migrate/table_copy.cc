#include "proxy/migrate/table_copy.h"

#include <fmt/core.h>

#include <algorithm>
#include <thread>

#include "proxy/load/home_rows.h"
#include "proxy/load/row_difference.h"
#include "proxy/load/source_table.h"
#include "proxy/load/stored_rows.h"
#include "proxy/migrate/partial_copies.h"
#include "rewriter/schema/definition.h"

namespace cleave {
namespace {

constexpr double kLeastForetoldSeconds = 2;

// A copy reads the source, encodes the rows, sends them, and reads them back.
double SecondsToCopy(const Sites& sites, const Table& source, int64_t rows) {
  constexpr double kValueOverThrift = 330e-9;
  constexpr double kValueOnOneCore = 900e-9;
  const Weights away = sites.at(Side::kPublic).weights();
  const double cores = std::max(1U, std::thread::hardware_concurrency());
  double row = 0;
  for (const TableColumn& column : source.columns) {
    const double fetching = away.value + away.byte * BytesOf(column.type, column.statistics);
    row += (source.is_plain() ? kValueOverThrift : fetching) + kValueOnOneCore / cores + fetching;
  }
  return row * static_cast<double>(rows);
}

std::string RoughDuration(double seconds) {
  constexpr std::pair<double, const char*> kUnits[] = {
      {86'400, "days"}, {3'600, "hours"}, {60, "minutes"}};
  for (const auto& [length, name] : kUnits) {
    if (seconds >= 2 * length) return fmt::format("{:.0f} {}", seconds / length, name);
  }
  return fmt::format("{:.0f} seconds", seconds);
}

// They may be values of the rows that are left out.
void ForgetPartitionNames(Table& table) {
  table.empty_partitions.clear();
  if (!table.definition) return;
  Definition definition = *table.definition;
  definition.loaded_folders.clear();
  table.definition = std::make_shared<const Definition>(std::move(definition));
}

}  // namespace

void TableCopy::Read(const TablePtr& table, const BatchSink& sink) {
  if (table->is_plain()) return ReadSource(store_, plain_->reader(), table, sink);
  ReadVerified(store_, *table, {}, [&](const Vector&, Batch batch) { sink(std::move(batch)); });
}

RowSource TableCopy::RowsOf(const TablePtr& source) {
  return [this, source](const BatchSink& sink) {
    read_ = {};
    filled_.clear();
    const std::vector<size_t> keys = PartitionKeys(*source);
    const BatchSink summing = [&](Batch batch) {
      read_.Add(batch);
      AddPartitionsOf(batch, keys, filled_);
      sink(std::move(batch));
    };
    if (!move_.left_out) return Read(source, summing);
    const RowSet left_out = move_.left_out(source);
    ReadVerified(store_, *source, {}, [&](const Vector& ids, Batch batch) {
      batch = left_out.DropFrom(ids, std::move(batch));
      if (RowCount(batch) > 0) summing(std::move(batch));
    });
  };
}

bool TableCopy::HasSameRows(const Table& copy, Checksum unread) {
  report_("  comparing row counts and checksums");
  Read(std::make_shared<const Table>(copy), [&](const Batch& batch) { unread.Add(batch); });
  return unread == read_;
}

Error TableCopy::OtherRows() const {
  return Error(
      fmt::format("The copy of {} does not hold the rows that were written to it, so the "
                  "table is left as it was. Check the sites, and run `cleave gc`.",
                  move_.name.ToString()));
}

void TableCopy::DiscardPartialCopy() {
  Commit(store_, WithoutPartialCopy(*store_.catalog().Current(), move_.name));
}

bool TableCopy::HasFragments(const Table& partial) const {
  return std::ranges::all_of(partial.sides(), [&](Side side) {
    Site& site = store_.sites().at(side);
    const TableName fragment = FragmentName(partial, side);
    if (std::ranges::count(site.Fragments(), fragment.table) == 0) return false;
    const std::vector<std::string> listed = site.Segments(fragment, {});
    const std::set<std::string> names(listed.begin(), listed.end());
    return std::ranges::all_of(partial.segments,
                               [&](const Segment& each) { return names.contains(each.name()); });
  });
}

std::optional<Table> TableCopy::FindPartialCopy(const Table& source) const {
  std::optional<Table> partial = ResumedGeneration(store_, source, move_.specs, move_.residency);
  if (!partial || !HasFragments(*partial)) return std::nullopt;
  report_(fmt::format("  going on from the {} rows that an earlier run wrote", partial->rows()));
  return partial;
}

SegmentSink TableCopy::StartAnew(SegmentKeeper& keeper) {
  if (store_.catalog().Current()->partial_copies.contains(move_.name))
    report_("  starting again, as the copy that an earlier run began no longer fits");
  DiscardPartialCopy();
  return move_.is_resumable ? std::bind_front(&SegmentKeeper::Add, &keeper) : SegmentSink();
}

// A source has no order that could be relied on, so the partial copy's rows are read back and
// looked for in it.
std::optional<Table> TableCopy::Resume(const TablePtr& source) {
  const std::optional<Table> partial = FindPartialCopy(*source);
  if (!partial) return std::nullopt;
  const std::vector<Type> types = TypesOf(source->columns);
  std::optional<RowDifference> rest(std::in_place, store_, types, RowsOf(source));
  Checksum kept;
  const RowSource kept_rows = [&](const BatchSink& sink) {
    Read(std::make_shared<const Table>(*partial), [&](Batch batch) {
      kept.Add(batch);
      sink(std::move(batch));
    });
  };
  try {
    if (!rest->Subtract(kept_rows)) return std::nullopt;
  } catch (const Error& error) {
    if (error.sql_state() != Damaged(*partial).sql_state()) throw;
    return std::nullopt;
  }
  SegmentKeeper keeper(store_);
  HomeRows home(store_, *source, move_.residency);
  Load load(store_, types, home.Diverting(std::bind_front(&RowDifference::Read, &*rest)), report_,
            {}, std::bind_front(&SegmentKeeper::Add, &keeper));
  rest.reset();
  Table table = load.Completing(*partial);
  home.AddTo(table, report_, {});
  Table added = table;
  added.segments.erase(added.segments.begin(),
                       added.segments.begin() + std::ssize(partial->segments));
  if (HasSameRows(added, kept)) return table;
  DiscardPartialCopy();
  throw OtherRows();
}

Table TableCopy::WriteInProxy(const TablePtr& source) {
  if (std::optional<Table> resumed = move_.is_resumable ? Resume(source) : std::nullopt)
    return std::move(*resumed);
  SegmentKeeper keeper(store_);
  Table table = LoadNewTable(store_, *source, move_.specs, move_.residency, RowsOf(source), report_,
                             {}, StartAnew(keeper));
  if (HasSameRows(table)) return table;
  DiscardPartialCopy();
  throw OtherRows();
}

Table TableCopy::Write(const TablePtr& source, int64_t rows) {
  const bool is_offloaded = IsForCluster(*source, rows);
  const double seconds = SecondsToCopy(store_.sites(), *source, rows);
  if (!is_offloaded && seconds >= kLeastForetoldSeconds)
    report_(fmt::format("  {} rows should take about {}", rows, RoughDuration(seconds)));
  Table table = is_offloaded ? WriteInCluster(*source) : WriteInProxy(source);
  std::erase_if(table.empty_partitions, [&](const Row& each) { return filled_.contains(each); });
  if (move_.left_out && !HasClearPartitions(table)) ForgetPartitionNames(table);
  return table;
}

}  // namespace cleave
