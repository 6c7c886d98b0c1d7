#include "proxy/migrate/partial_copies.h"

#include <algorithm>

#include "grammar/error.h"
#include "proxy/load/residency_spec.h"
#include "proxy/load/segment_cutter.h"

namespace cleave {
namespace {

constexpr std::chrono::minutes kLongestUnsaved(1);

bool HaveSameColumns(const Table& a, const Table& b) {
  return std::ranges::equal(a.columns, b.columns, [](const TableColumn& x, const TableColumn& y) {
    return x.name == y.name && x.type == y.type && x.partition_key == y.partition_key;
  });
}

// Another table may have cut a shared domain meanwhile, under the version that the partial copy
// has.
bool HasCurrentDomain(const Snapshot& snapshot, const Table& fresh, const TableColumn& kept,
                      const ColumnSpec& spec) {
  if (spec.domain.empty()) return true;
  const crypto::Domain& domain = kept.index->domain();
  if (domain.version == kUnsharedVersion) return true;
  const auto shared = FindDomain(snapshot, fresh, spec, kept.type);
  return shared ? shared->domain() == domain
                : NewestVersion(snapshot, spec.domain) < domain.version;
}

bool WouldApplyUse(Store& store, PlainTables& plain_tables, const TableName& name) {
  const auto floors = LoadContext(store).floors;
  const TableSpec* listed = floors->tables.Find(name);
  if (!listed && plain_tables.exist()) return false;
  const TablePtr stored = store.catalog().Current()->Find(name);
  const std::optional<Table> source = stored ? *stored : plain_tables.Describe(name);
  if (!source) return false;
  try {
    const TableSpec spec = listed ? *listed : TableSpec{name};
    return !(stored && Differences(*stored, spec).empty()) &&
           ResumedGeneration(store, *source, SpecsFor(spec, *source), ResidencyFor(spec, *source));
  } catch (const Error&) {
    return false;  // The config does not fit the table, which `plan` explains.
  }
}

void Discard(Store& store, const TableName& name, const Report& report) {
  const auto lock = store.locks().OnTables({PartialCopyName(name)}, Locks::Purpose::kWriting);
  Commit(store, WithoutPartialCopy(*store.catalog().Current(), name));
  report(name.ToString() + ": gave up the copy that an interrupted move had begun");
}

}  // namespace

void SegmentKeeper::Add(const Table& table, const Segment& delivered) {
  const auto now = std::chrono::steady_clock::now();
  if (!saved_at_) saved_at_ = now;
  segments_.push_back(delivered);
  ++unsaved_segments_;
  unsaved_rows_ += delivered.rows;
  if (unsaved_segments_ < kMostPartitionsAtOnce && unsaved_rows_ < SegmentCutter::kMostRows &&
      now - *saved_at_ < kLongestUnsaved)
    return;
  Table partial = table;
  partial.revision = {};
  partial.kept_source.clear();
  partial.segments.insert(partial.segments.end(), segments_.begin(), segments_.end());
  std::ranges::sort(partial.segments, {}, &Segment::first_row);
  Commit(store_, std::vector{Entry{PartialCopyName(table.name),
                                   std::make_shared<const Table>(std::move(partial))}});
  unsaved_segments_ = 0;
  unsaved_rows_ = 0;
  saved_at_ = now;
}

std::optional<Table> ResumedGeneration(Store& store, const Table& source,
                                       const std::vector<ColumnSpec>& specs,
                                       const Residency& residency) {
  const auto snapshot = store.catalog().Current();
  const TablePtr partial = snapshot->EntryOf(PartialCopyName(source.name)).table;
  if (!partial) return std::nullopt;
  Table table = NewGeneration(source, specs, residency, store.keyring());
  const bool has_new_id = table.id == table.generation;
  if (partial->key != table.key || partial->id != (has_new_id ? partial->generation : table.id) ||
      !HaveSameColumns(*partial, table) || !Differences(*partial, specs, residency).empty())
    return std::nullopt;
  for (size_t i = 0; i < specs.size(); ++i) {
    if (!HasCurrentDomain(*snapshot, table, partial->columns[i], specs[i])) return std::nullopt;
  }
  for (size_t i = 0; i < specs.size(); ++i)
    table.columns[i].comment = std::exchange(table.columns[i], partial->columns[i]).comment;
  table.generation = partial->generation;
  table.id = partial->id;
  table.segments = partial->segments;
  return table;
}

std::vector<Entry> WithoutPartialCopy(const Snapshot& snapshot, const TableName& name) {
  return snapshot.partial_copies.contains(name) ? std::vector{Entry{PartialCopyName(name)}}
                                                : std::vector<Entry>();
}

void DiscardUselessPartialCopy(Store& store, PlainTables& plain_tables, const TableName& name,
                               const Report& report) {
  if (!WouldApplyUse(store, plain_tables, name)) Discard(store, name, report);
}

void DiscardAllPartialCopies(Store& store, const Report& report) {
  const auto snapshot = store.catalog().Current();
  for (const auto& entry : snapshot->partial_copies) Discard(store, entry.first, report);
}

}  // namespace cleave
