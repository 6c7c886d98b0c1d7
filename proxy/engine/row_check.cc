#include "proxy/engine/row_check.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "rewriter/algebra/row_lists.h"

namespace cleave {
namespace {

// A bucket's sum is multiplied by this, so that a row which comes under another id is noticed.
uint64_t WeightOf(int64_t bucket) { return 2 * static_cast<uint64_t>(bucket) + 1; }

// For a segment of format 1 or 2, whose digest is no sum.
UInt128 SumOfRowIds(const Segment& segment, ValueHasher& hasher) {
  constexpr int64_t kRowsAtOnce = 2048;
  UInt128 sum = 0;
  Vector ids(kBigInt);
  for (int64_t first = segment.first_row; first < segment.end_row(); first += kRowsAtOnce) {
    ids.ints.resize(std::min(kRowsAtOnce, segment.end_row() - first));
    ids.nulls.resize(ids.ints.size());
    std::iota(ids.ints.begin(), ids.ints.end(), first);
    const std::vector<UInt128>& hashes = hasher.Hash(0, ids, ids);
    sum = std::accumulate(hashes.begin(), hashes.end(), sum);
  }
  return sum;
}

}  // namespace

std::unique_ptr<RowCheck> RowCheck::For(const Plan& subquery, const crypto::Keyring& keyring,
                                        const DamageMarks& marks) {
  std::optional<Coverage> coverage = CoverageOf(subquery);
  if (!coverage || !coverage->is_counted()) return nullptr;
  return std::make_unique<RowCheck>(subquery, std::move(*coverage), keyring, marks);
}

RowCheck::RowCheck(const Plan& subquery, Coverage coverage, const crypto::Keyring& keyring,
                   const DamageMarks& marks)
    : coverage_(std::move(coverage)), marks_(marks) {
  const FragmentScan& scan = *coverage_.scan;
  const auto position_of = [&](std::optional<ColumnId> id) -> std::optional<size_t> {
    for (size_t i = 0; i < subquery.outputs.size(); ++i) {
      if (subquery.outputs[i].id == id) return i;
    }
    return std::nullopt;
  };
  count_output_ = position_of(coverage_.count);
  Walk(subquery, [&](const Plan& node) {
    if (const auto* aggregate = node.As<Aggregate>()) is_one_group_ = aggregate->keys.empty();
  });
  if (scan.side == Side::kPublic && coverage_.OutputOf(0)) {
    hasher_ = std::make_unique<ValueHasher>(keyring, *scan.table, scan.side);
    // A bucket's digest has only its row ids. And a cell is checked when it is opened.
    const std::vector<FragmentColumn> columns = FragmentColumns(*scan.table, scan.side);
    for (size_t i = 0; i < (coverage_.bucket_column ? 1 : columns.size()); ++i) {
      const auto output = position_of(coverage_.OutputOf(i));
      if (output && columns[i].role != FragmentColumn::Role::kCell) summed_.push_back({*output, i});
    }
    if (coverage_.bucket_column)
      bucket_output_ = position_of(coverage_.OutputOf(*coverage_.bucket_column));
  }
  for (const Segment* segment : coverage_.segments) {
    Account& account = accounts_.emplace_back(Account{segment, segment->rows, segment->rows});
    account.sums.resize(summed_.size());
    coverage_.bucket_column ? OweBuckets(account) : OweSegment(account);
    total_.least += account.least;
    total_.most += account.most;
  }
  std::sort(accounts_.begin(), accounts_.end(), [](const Account& a, const Account& b) {
    return a.segment->first_row < b.segment->first_row;
  });
}

void RowCheck::OweSegment(Account& account) const {
  const FragmentDigest& digest = *account.segment->digests.at(coverage_.scan->side);
  if (!digest.ordered.empty()) return;
  for (const Summed& each : summed_) account.due.push_back(digest.columns.at(each.column));
}

void RowCheck::OweBuckets(Account& account) const {
  const auto& indexes = account.segment->digests.at(Side::kPublic)->indexes;
  const auto index = indexes.find(coverage_.bucket_column.value_or(0));
  account.least = 0;
  if (index == indexes.end() || index->second.modulus != 0) return;
  uint64_t sum = 0;
  for (const BucketDigest& bucket : index->second.buckets) {
    if (!coverage_.Takes(bucket.bucket)) continue;
    account.least += bucket.rows;
    sum += bucket.sum * (bucket_output_ ? WeightOf(bucket.bucket) : 1);
  }
  account.most = account.least;
  if (!summed_.empty()) account.due = {sum};
}

std::vector<size_t> RowCheck::outputs() const {
  std::vector<size_t> outputs;
  for (const Summed& each : summed_) outputs.push_back(each.output);
  for (const std::optional<size_t>& other : {bucket_output_, count_output_}) {
    if (other) outputs.push_back(*other);
  }
  return outputs;
}

void RowCheck::Add(size_t rows, const ColumnReader& read) {
  results_ += static_cast<int64_t>(rows);
  if (coverage_.lists_rows) return AddListed(read);
  if (!summed_.empty()) return AddHashes(read);
  if (!count_output_) {
    total_.rows = results_;
    if (total_.rows > total_.most) FailExcess(nullptr);
    return;
  }
  const Vector counts = read(*count_output_);
  for (const int64_t count : counts.ints) {
    if (count < 0 || count > total_.most - total_.rows) FailExcess(nullptr);
    total_.rows += count;
  }
  // The only row is all that a reader needs, so it may never ask for the end.
  if (is_one_group_ && rows > 0) RequireCount(total_);
}

std::map<size_t, size_t> RowCheck::hashed() const {
  std::map<size_t, size_t> outputs;
  for (const Summed& each : summed_) outputs[each.column] = each.output;
  if (bucket_output_) outputs[coverage_.bucket_column.value_or(0)] = *bucket_output_;
  return outputs;
}

void RowCheck::AddSums(const std::map<std::string, ClusterDigest>& by_segment) {
  size_t known = 0;
  for (Account& account : accounts_) {
    const auto found = by_segment.find(account.segment->name());
    if (found == by_segment.end()) continue;
    ++known;
    results_ += account.rows = found->second.rows;
    account.sums = found->second.sums;
    if (account.rows > account.most) FailExcess(account.segment);
  }
  if (known < by_segment.size()) Fail(nullptr, "a row that does not belong there");
}

void RowCheck::AddCounts(int64_t results, int64_t rows, std::pair<int64_t, int64_t> ends) {
  results_ = results;
  total_.rows = rows;
  if (ends.first < 0 || ends.second > total_.most || rows > total_.most) FailExcess(nullptr);
  if (is_one_group_ && results > 0) RequireCount(total_);
}

std::vector<RowCheck::Run> RowCheck::Locate(const Vector& row_ids) {
  std::vector<Run> runs;
  const std::vector<int64_t>& ids = row_ids.ints;
  for (size_t row = 0; row < ids.size();) {
    const auto account = std::partition_point(
        accounts_.begin(), accounts_.end(),
        [&](const Account& each) { return each.segment->end_row() <= ids[row]; });
    if (account == accounts_.end() || ids[row] < account->segment->first_row || row_ids.nulls[row])
      Fail(nullptr, "a row that does not belong there");
    const size_t start = row;
    const int64_t first = account->segment->first_row;
    const int64_t end = account->segment->end_row();
    while (row < ids.size() && ids[row] >= first && ids[row] < end) ++row;
    account->rows += static_cast<int64_t>(row - start);
    if (account->rows > account->most) FailExcess(account->segment);
    runs.push_back({&*account, row});
  }
  return runs;
}

void RowCheck::AddHashes(const ColumnReader& read) {
  const Vector ids = read(summed_[0].output);
  const std::vector<Run> runs = Locate(ids);
  const auto add_up = [&](size_t slot, auto hash_of) {
    size_t row = 0;
    for (const Run& run : runs) {
      UInt128 sum = 0;
      for (; row < run.end; ++row) sum += hash_of(row);
      run.account->sums[slot] += sum;
    }
  };
  for (size_t slot = 0; slot < summed_.size(); ++slot) {
    const auto [output, column] = summed_[slot];
    const UInt128* hashes =
        (slot == 0 ? hasher_->Hash(0, ids, ids) : hasher_->Hash(column, ids, read(output))).data();
    if (bucket_output_) {
      const Vector buckets = read(*bucket_output_);
      add_up(slot, [&](size_t row) { return hashes[row] * WeightOf(buckets.ints[row]); });
    } else {
      add_up(slot, [&](size_t row) { return hashes[row]; });
    }
  }
}

// Each listed row is checked as if it had come by itself, with its group's keys.
void RowCheck::AddListed(const ColumnReader& read) {
  constexpr size_t kRowsAtOnce = 2048;
  const size_t list_output = summed_[0].output;
  std::map<size_t, Batch> groups;
  for (const size_t output : outputs()) groups[output].push_back(read(output));
  const Vector& lists = groups.at(list_output)[0];
  Vector ids(kBigInt);
  std::vector<size_t> group_of;
  for (size_t group = 0; group < lists.size(); ++group) {
    if (lists.nulls[group] || !ReadRowList(lists.bytes[group], ids.ints))
      Fail(nullptr, "a list of rows that is malformed, or has one twice");
    group_of.resize(ids.ints.size(), group);
    if (group_of.size() < kRowsAtOnce && group + 1 < lists.size()) continue;
    ids.nulls.resize(group_of.size());
    AddHashes([&](size_t output) {
      return output == list_output ? ids : std::move(Pick(groups.at(output), group_of)[0]);
    });
    ids.ints.clear();
    group_of.clear();
  }
}

void RowCheck::Finish() {
  if (coverage_.limit && results_ >= *coverage_.limit) return;
  if (summed_.empty()) return RequireCount(total_);
  for (const Account& account : accounts_) {
    RequireCount(account);
    if (!HasItsSums(account))
      Fail(account.segment, "rows that were repeated, altered or moved to another bucket");
  }
}

void RowCheck::RequireCount(const Account& account) const {
  if (account.rows < account.least)
    Fail(account.segment, fmt::format("{} of {} rows", account.rows, account.least));
}

bool RowCheck::HasItsSums(const Account& account) {
  if (coverage_.bucket_column)
    return account.due.empty() || account.due[0] == static_cast<uint64_t>(account.sums[0]);
  return account.due.empty() ? account.sums[0] == SumOfRowIds(*account.segment, *hasher_)
                             : account.sums == account.due;
}

void RowCheck::FailExcess(const Segment* segment) const {
  Fail(segment, "more rows than were written");
}

void RowCheck::Fail(const Segment* segment, std::string_view given) const {
  using Grade = DamageMarks::Grade;
  const FragmentScan& scan = *coverage_.scan;
  // A count of a whole segment would not find a row in the wrong bucket.
  const Grade grade = segment || coverage_.bucket_column ? Grade::kDamaged : Grade::kSuspect;
  for (const Segment* each : segment ? std::vector{segment} : scan.segments)
    marks_.Add(scan.side, *each, grade);
  throw DamagedTable(scan.table->name,
                     fmt::format("{}the {} site gave {}",
                                 segment ? fmt::format("for segment {}, ", segment->name()) : "",
                                 NameOf(scan.side), given));
}

}  // namespace cleave
