#include "proxy/load/stored_rows.h"

#include <algorithm>

#include "proxy/engine/engine.h"
#include "proxy/engine/whole_fetch.h"
#include "proxy/load/segment_cutter.h"
#include "proxy/load/source_table.h"
#include "rewriter/egress/egress_check.h"
#include "rewriter/schema/digest.h"
#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

using Role = FragmentColumn::Role;

// Reads a run of segments of one layout in one query.
class VerifiedRead {
 public:
  VerifiedRead(const ReadContext& context, Table part)
      : context_(context),
        table_(std::make_shared<const Table>(std::move(part))),
        outputs_(table_->columns.size()) {
    ColumnFactory columns;
    for (const Side side : table_->sides()) AddFragment(side, columns);
  }

  void Run(const std::stop_token& stop, const NumberedSink& sink) {
    ReadByRowId(context_.engine, plan_, stop, [&](Batch batch) {
      for (size_t first = 0; first < RowCount(batch);) first += Digest(batch, first);
      batch = WithoutDeleted(std::move(batch));
      Batch whole;
      for (const TableColumn& column : table_->columns) {
        whole.push_back(column.is_absent ? NullVector(column.type, RowCount(batch))
                                         : std::move(batch[outputs_[whole.size()]]));
      }
      sink(batch[0], std::move(whole));
    });
    if (segment_ < table_->segments.size()) Fail();
  }

 private:
  struct Fragment {
    Side side;
    long first;  // Among the outputs.
    long end;
    std::unique_ptr<DigestCheck> check;  // Of the segment that is being read.
  };

  void AddFragment(Side side, ColumnFactory& columns) {
    const PlanPtr fetch = FetchWhole(WholeFragment(table_, side), /*decrypts=*/true, columns);
    const long first = plan_ ? std::ssize(plan_->outputs) : 0;
    long next = first;
    for (const FragmentColumn& stored : FragmentColumns(*table_, side)) {
      if (stored.role == Role::kClear) outputs_[stored.position] = next;
      ++next;
    }
    fragments_.push_back({side, first, next});
    for (const SealedCell& cell : std::get<Fetch>(fetch->op).cells) {
      for (const DecryptedColumn& each : cell.columns) outputs_[each.position] = next++;
    }
    plan_ = !plan_
                ? fetch
                : MakePlan(Join{JoinKind::kInner,
                                Predicate("=", {Ref(plan_->outputs[0]), Ref(fetch->outputs[0])})},
                           {plan_, fetch});
  }

  Batch WithoutDeleted(Batch batch) const {
    if (std::ranges::all_of(table_->segments, [](const Segment& each) { return !each.deleted; }))
      return batch;
    std::vector<size_t> live;
    for (size_t row = 0; row < RowCount(batch); ++row) {
      const int64_t id = batch[0].ints[row];
      const Segment* segment = table_->SegmentOfRow(id);
      if (!segment || !segment->deleted || !std::ranges::binary_search(*segment->deleted, id))
        live.push_back(row);
    }
    return Pick(batch, live);
  }

  // The rows come joined, so either site may be at fault.
  [[noreturn]] void Fail() const {
    const Segment& segment = table_->segments[std::min(segment_, table_->segments.size() - 1)];
    for (const Side side : table_->sides())
      context_.engine.inspector().marks().Add(side, segment, DamageMarks::Grade::kDamaged);
    throw Damaged(*table_);
  }

  // Takes the rows from `first` that belong to one segment, and gives their number.
  size_t Digest(const Batch& batch, size_t first) {
    if (segment_ == table_->segments.size()) Fail();
    const Segment& segment = table_->segments[segment_];
    const size_t count = std::min<size_t>(RowCount(batch) - first, segment.rows - digested_);
    const bool starts = digested_ == 0;
    digested_ += static_cast<int64_t>(count);
    for (Fragment& each : fragments_) {
      if (starts)
        each.check = std::make_unique<DigestCheck>(context_.keyring, *table_, each.side, segment);
      each.check->Add(Slice({batch.begin() + each.first, batch.begin() + each.end}, first, count));
      if (digested_ == segment.rows && !each.check->Matches()) Fail();
    }
    if (digested_ == segment.rows) {
      ++segment_;
      digested_ = 0;
    }
    return count;
  }

  const ReadContext context_;
  const TablePtr table_;
  PlanPtr plan_;
  std::vector<size_t> outputs_;  // Of each of the table's columns.
  std::vector<Fragment> fragments_;
  size_t segment_ = 0;
  int64_t digested_ = 0;
};

void ReadOneLayout(const ReadContext& context, const Table& table, const std::stop_token& stop,
                   const NumberedSink& sink) {
  Table part = WithLayout(table, CurrentLayout(table));
  // The sort gives whole vectors, so long rows are read a segment at a time.
  const size_t most_bytes = LoadLimits(context.query_memory).row_group;
  size_t bytes = 0;
  for (const Segment& segment : table.segments) {
    part.segments.push_back(segment);
    bytes += BytesIn(table, segment);
    if (part.rows() < SegmentCutter::kMostRows / 2 && bytes < most_bytes &&
        &segment != &table.segments.back())
      continue;
    bytes = 0;
    VerifiedRead(context, part).Run(stop, sink);
    part.segments.clear();
  }
}

}  // namespace

void ReadVerified(const ReadContext& context, const Table& table, const std::stop_token& stop,
                  const NumberedSink& sink) {
  for (const TablePtr& view : SplitByLayout(std::make_shared<const Table>(table)))
    ReadOneLayout(context, *view, stop, sink);
}

void ReadColumns(const ReadContext& context, const TablePtr& table,
                 const std::vector<size_t>& positions, const std::stop_token& stop,
                 const NumberedSink& sink) {
  Query query;
  Scan scan = ScanOf(table, positions, query.columns);
  scan.row_id = query.columns.Make("row", kBigInt, {table->rows()});
  query.plan = MakePlan(std::move(scan));
  RunPlan(context, Rewrite(query, RewriteOptionsFor(context.sites)).plan, nullptr, stop,
          [&](Batch batch) {
            const Vector ids = std::move(batch.back());
            batch.pop_back();
            sink(ids, std::move(batch));
          });
}

std::map<int64_t, int64_t> BucketSizes(const ReadContext& context, const TablePtr& table,
                                       const FragmentColumn& stored) {
  ColumnFactory columns;
  FragmentScan scan = WholeFragment(SplitByGeneration(table).front(), Side::kPublic);
  std::map<int64_t, int64_t> sizes;
  if (const auto counted = StoredBucketRows(*scan.table, stored.position)) {
    for (const auto& bucket : *counted) ++sizes[bucket.second];
    return sizes;
  }
  scan.columns.emplace_back(stored, columns.Make("bucket", stored.type));
  PlanPtr plan = MakePlan(std::move(scan));
  for (int level = 0; level < 2; ++level) {
    const AggregateCall count{columns.Make("count", kBigInt), FindAggregate("count"), {}, false};
    plan = MakePlan(Aggregate{{plan->outputs.back()}, {count}}, {plan});
  }
  context.sites.at(Side::kPublic)
      .Query({CheckSubquery(Side::kPublic, plan)}, {}, [&](const Batch& batch) {
        for (size_t row = 0; row < RowCount(batch); ++row)
          sizes[batch[0].ints[row]] = batch[1].ints[row];
      });
  return sizes;
}

Vector NullVector(Type type, size_t rows) {
  Vector nulls(type);
  while (nulls.size() < rows) nulls.Append({});
  return nulls;
}

Error Damaged(const Table& table) {
  return DamagedTable(table.name,
                      "the sites do not hold the rows that were written, so nothing was changed");
}

}  // namespace cleave
