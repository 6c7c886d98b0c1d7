#include "proxy/engine/inspector.h"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include <algorithm>

#include "proxy/engine/cluster_reader.h"
#include "proxy/engine/segment_check.h"
#include "proxy/engine/whole_fetch.h"
#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

// The bounds of one count at a site.
constexpr size_t kMostCountedSegments = 256;
constexpr int64_t kMostCountedRows = 64'000'000;

std::string FaultOf(Side side, const Segment& segment, std::string_view fault) {
  return fmt::format("{} segment {}: {}", NameOf(side), segment.name(), fault);
}

// Removes and gives as many of the first segments as one count may have.
std::vector<const Segment*> TakeForCount(std::span<const Segment* const>& segments,
                                         int64_t most_rows = kMostCountedRows) {
  size_t count = 0;
  for (int64_t rows = 0;
       count < std::min(segments.size(), kMostCountedSegments) && rows < most_rows;)
    rows += segments[count++]->rows;
  const auto taken = segments.first(count);
  segments = segments.subspan(count);
  return {taken.begin(), taken.end()};
}

template <typename Test>
std::vector<const Segment*> SegmentsWhere(const Table& table, Test test) {
  std::vector<const Segment*> segments;
  for (const Segment& segment : table.segments) {
    if (test(segment)) segments.push_back(&segment);
  }
  return segments;
}

}  // namespace

Inspector::Faults Inspector::Count(const Table& view, Side side, const Segments& segments,
                                   bool in_background, const std::stop_token& stop) {
  if (segments.empty()) return {};
  std::vector<std::string> names;
  for (const Segment* segment : segments) names.push_back(segment->name());
  RowTallies tallies = sites_.at(side).Tally(FragmentName(view, side), names, in_background, stop);
  Faults faults;
  for (const Segment* segment : segments) {
    const RowTally found = tallies[segment->name()];
    if (found != RowTally::Of(*segment)) {
      marks_.Add(side, *segment, DamageMarks::Grade::kDamaged);
      faults.push_back(FaultOf(
          side, *segment,
          found.rows == segment->rows
              ? "it has other rows than were written"
              : fmt::format("it has {} rows where {} were written", found.rows, segment->rows)));
    }
    marks_.Remove(side, *segment, DamageMarks::Grade::kSuspect);
  }
  return faults;
}

Inspector::Faults Inspector::CountSome(const TablePtr& table, std::optional<int64_t>& next_row,
                                       bool in_background, const std::stop_token& stop) {
  const int64_t first = next_row.value_or(INT64_MAX);
  const Segments all =
      SegmentsWhere(*table, [&](const Segment& segment) { return segment.first_row >= first; });
  std::span<const Segment* const> rest(all);
  TakeForCount(rest);
  next_row = rest.empty() ? std::nullopt : std::optional(rest.front()->first_row);
  const int64_t end = next_row.value_or(INT64_MAX);
  Faults faults;
  for (const TablePtr& view : SplitByLayout(table)) {
    const Segments some = SegmentsWhere(*view, [&](const Segment& segment) {
      return segment.first_row >= first && segment.first_row < end;
    });
    for (const Side side : view->sides()) {
      const Faults more = Count(*view, side, some, in_background, stop);
      faults.insert(faults.end(), more.begin(), more.end());
    }
  }
  return faults;
}

Inspector::Faults Inspector::Verify(const TablePtr& table, Side side, const Segment& segment,
                                    const std::stop_token& stop) {
  SegmentCheck check(keyring_, *table, side, segment);
  try {
    ReadSegments(engine_, table, side, {&segment}, stop,
                 [&](const Batch& batch) { check.Add(batch); });
  } catch (const Error& error) {
    if (stop.stop_requested()) throw;
    // The site may only be down, so the marks stay as they are.
    return {FaultOf(side, segment, fmt::format("it cannot be read. {}", error.what()))};
  }
  Faults faults = check.Finish();
  for (std::string& fault : faults) fault = FaultOf(side, segment, fault);
  faults.empty() ? marks_.Remove(side, segment, DamageMarks::Grade::kDamaged)
                 : marks_.Add(side, segment, DamageMarks::Grade::kDamaged);
  marks_.Remove(side, segment, DamageMarks::Grade::kSuspect);
  return faults;
}

// The rows of one query do not tell where each is stored, so the site counts them as well.
bool Inspector::AreAllSound(const TablePtr& view, Side side, const Segments& segments) {
  std::map<const Segment*, SegmentCheck> checks;
  for (const Segment* segment : segments)
    checks.try_emplace(segment, keyring_, *view, side, *segment);
  bool has_strays = false;
  try {
    if (!Count(*view, side, segments, /*in_background=*/false, {}).empty()) return false;
    ReadSegments(engine_, view, side, segments, {}, [&](const Batch& batch) {
      const std::vector<int64_t>& ids = batch[0].ints;
      for (size_t first = 0, end = 0; first < ids.size(); first = end) {
        const Segment* segment = view->SegmentOfRow(ids[first]);
        while (end < ids.size() && view->SegmentOfRow(ids[end]) == segment) ++end;
        has_strays |= !checks.contains(segment);
        if (!has_strays) checks.at(segment).Add(Slice(batch, first, end - first));
      }
    });
  } catch (const Error&) {
    return false;
  }
  for (auto& [segment, check] : checks) {
    if (has_strays || !check.Finish().empty()) return false;
  }
  for (const Segment* segment : segments)
    marks_.Remove(side, *segment, DamageMarks::Grade::kDamaged);
  return true;
}

// The cluster only finds the segments. What is wrong with each is then worked out here.
void Inspector::VerifyInCluster(ClusterJob& job, const TablePtr& view, Side side,
                                const std::function<void(const Faults&)>& report) {
  const Segments all = SegmentsWhere(*view, [](const Segment&) { return true; });
  std::set<const Segment*> doubtful;
  for (std::span<const Segment* const> rest(all); !rest.empty();) {
    const Segments some = TakeForCount(rest, INT64_MAX);
    if (!Count(*view, side, some, /*in_background=*/false, {}).empty()) {
      const DamageMarks::List marks = marks_.Read();
      std::ranges::copy_if(
          some, std::inserter(doubtful, doubtful.end()),
          [&](const Segment* segment) { return marks.GradeOf(side, *segment).has_value(); });
    }
  }
  if (doubtful.size() < all.size()) {
    Table counted = WithLayout(*view, CurrentLayout(*view));
    for (const Segment* segment : all) {
      if (!doubtful.contains(segment)) counted.segments.push_back(*segment);
    }
    const auto shared = std::make_shared<const Table>(std::move(counted));
    try {
      for (const Segment* segment : UnsoundSegments(job, keyring_, shared, side))
        doubtful.insert(view->SegmentOfRow(segment->first_row));
    } catch (const Error& error) {
      // One file that cannot be read fails the whole job.
      spdlog::warn("{} is verified in the proxy: {}", view->name.ToString(), error.what());
      return VerifyAll(view, side, report);
    }
  }
  for (const Segment* segment : all) {
    if (!doubtful.contains(segment)) {
      marks_.Remove(side, *segment, DamageMarks::Grade::kDamaged);
    } else if (const Faults faults = Verify(view, side, *segment, {}); !faults.empty()) {
      report(faults);
    }
  }
}

void Inspector::VerifyAll(const TablePtr& view, Side side,
                          const std::function<void(const Faults&)>& report) {
  constexpr size_t kLeastTogether = 8;
  constexpr int64_t kMostRowsTogether = 250'000;
  const Segments all = SegmentsWhere(*view, [](const Segment&) { return true; });
  for (std::span<const Segment* const> rest(all); !rest.empty();) {
    const Segments some = TakeForCount(rest, kMostRowsTogether);
    if (some.size() >= kLeastTogether && AreAllSound(view, side, some)) continue;
    for (const Segment* segment : some) {
      if (const Faults faults = Verify(view, side, *segment, {}); !faults.empty()) report(faults);
    }
  }
}

// Counting comes first, as it is cheap and finds most damage.
std::optional<std::string> Inspector::RecheckFragment(const TablePtr& view, Side side,
                                                      bool in_background,
                                                      const std::stop_token& stop) {
  const DamageMarks::List marks = marks_.Read();
  const Segments marked = SegmentsWhere(
      *view, [&](const Segment& segment) { return marks.GradeOf(side, segment).has_value(); });
  for (std::span<const Segment* const> rest(marked); !rest.empty();) {
    const Faults faults = Count(*view, side, TakeForCount(rest), in_background, stop);
    if (!faults.empty()) return faults.front();
  }
  for (const Segment* segment : marked) {
    if (marks.GradeOf(side, *segment) != DamageMarks::Grade::kDamaged) continue;
    const Faults faults = Verify(view, side, *segment, stop);
    if (!faults.empty()) return faults.front();
  }
  return std::nullopt;
}

std::optional<std::string> Inspector::Recheck(const TablePtr& table, bool in_background,
                                              const std::stop_token& stop) {
  if (!marks_.Read().Touches(*table)) return std::nullopt;
  try {
    for (const TablePtr& view : SplitByLayout(table)) {
      for (const Side side : view->sides()) {
        if (auto fault = RecheckFragment(view, side, in_background, stop)) return fault;
      }
    }
  } catch (const Error& error) {
    if (stop.stop_requested()) throw;
    return fmt::format("its segments cannot be counted. {}", error.what());
  }
  return std::nullopt;
}

void Inspector::RequireSound(const Plan& plan, const std::stop_token& stop) {
  const DamageMarks::List marks = marks_.Read();
  if (marks.empty()) return;
  std::set<TablePtr> tables;
  Walk(plan, [&](const Plan& node) {
    if (const auto* scan = node.As<FragmentScan>()) tables.insert(scan->table);
  });
  for (const TablePtr& table : tables) {
    if (!marks.Touches(*table)) continue;
    // One recheck at a time, so that a crowd of refused queries does not load the site.
    std::unique_lock lock(mutex_);
    if (!rechecked_.insert(table->name).second)
      throw DamagedTable(table->name, "another query is checking whether it has been mended");
    lock.unlock();
    const auto release = [&](const Table* done) {
      const std::scoped_lock again(mutex_);
      rechecked_.erase(done->name);
    };
    const std::unique_ptr<const Table, decltype(release)> releaser(table.get(), release);
    if (const auto fault = Recheck(table, /*in_background=*/false, stop))
      throw DamagedTable(table->name, *fault);
  }
}

}  // namespace cleave
