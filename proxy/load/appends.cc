#include "proxy/load/appends.h"

#include <algorithm>

#include "proxy/load/index_fitting.h"
#include "proxy/load/source_table.h"
#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

// The name whose lock the appenders of all processes take in turn, to commit.
TableName CommitQueueName(const TableName& table) {
  return {"commit." + table.database, table.table};
}

// Two writes may each have made the table's first layout for rows at home, under one id.
void AddNewSegments(const TablePtr& added, Table& table) {
  for (const TablePtr& view : SplitByLayout(added)) {
    const std::map<int, Layout> layouts = LayoutsOf(table);
    const auto same = std::ranges::find_if(layouts, [&](const auto& entry) {
      return entry.second.generation == view->generation && entry.first == view->layout_id;
    });
    Table renumbered = *view;
    if (same == layouts.end()) renumbered.layout_id = layouts.rbegin()->first + 1;
    AddSegmentsOf(renumbered, table);
  }
}

// A load draws its bucket ids apart from those of the segments that it knows.
void RequireDistinctIds(const Table& added, const Table& table) {
  std::map<size_t, std::map<std::string, IndexPtr>> known;  // By position, and by salt.
  const auto note = [&](const Segment& segment) {
    for (const auto& [position, index] : segment.own_indexes)
      known[position].try_emplace(index->domain().salt, index);
  };
  std::ranges::for_each(table.segments, note);
  for (const Segment& segment : added.segments) {
    for (const auto& [position, index] : segment.own_indexes) {
      if (index->ranges().empty() || known[position].contains(index->domain().salt)) continue;
      for (const auto& [salt, other] : known[position]) {
        if (ShareAnId(*index, {other})) throw Conflict(table.name);
      }
    }
    note(segment);
  }
}

std::vector<Row> EmptyPartitionsAfter(const Append& append, const Table& table) {
  Partitions empty(table.empty_partitions.begin(), table.empty_partitions.end());
  const Partitions before(append.before->empty_partitions.begin(),
                          append.before->empty_partitions.end());
  const Partitions after(append.after->empty_partitions.begin(),
                         append.after->empty_partitions.end());
  std::erase_if(empty,
                [&](const Row& each) { return before.contains(each) && !after.contains(each); });
  std::ranges::set_difference(after, before, std::inserter(empty, empty.end()), RowOrder());
  empty.insert(append.replaced.begin(), append.replaced.end());
  const size_t keys = PartitionKeys(table).size();
  for (const Segment& segment : table.segments) {
    if (segment.partition.size() == keys) empty.erase(segment.partition);
  }
  return {empty.begin(), empty.end()};
}

// The table as the write would have left it, had it started from `current`.
Table Rebased(const Append& append, const Table& current) {
  const Table& before = *append.before;
  const Table& after = *append.after;
  // Only a write that has the lock to itself can have changed these.
  if (current.id != after.id || current.generation != after.generation ||
      current.layout_id != after.layout_id || current.residency != after.residency)
    throw Conflict(current.name);

  Table added = WithLayout(after, CurrentLayout(after));
  std::ranges::copy_if(after.segments, std::back_inserter(added.segments),
                       [&](const Segment& each) { return !before.Has(each); });
  Table table = current;
  std::erase_if(table.segments,
                [&](const Segment& each) { return append.replaced.contains(each.partition); });
  RequireDistinctIds(added, table);
  const int64_t had = table.RowsAt(Home::kNone);
  const int64_t more = added.RowsAt(Home::kNone);
  for (size_t i = 0; i < table.columns.size() && more > 0; ++i) {
    Statistics& statistics = table.columns[i].statistics;
    statistics = MergedStatistics(statistics, had, after.columns.at(i).statistics, more);
  }
  AddNewSegments(std::make_shared<const Table>(std::move(added)), table);
  table.empty_partitions = EmptyPartitionsAfter(append, table);
  return table;
}

}  // namespace

bool MayShareLock(const Table& table, bool overwrites) {
  const size_t keys = PartitionKeys(table).size();
  const auto is_of_one_partition = [&](const Segment& each) {
    return each.partition.size() == keys;
  };
  return !table.segments.empty() &&
         (!overwrites || (keys > 0 && HasClearPartitions(table) &&
                          std::ranges::all_of(table.segments, is_of_one_partition)));
}

std::pair<Locks::Held, bool> AppendQueue::Lock(const TableName& name, bool overwrites,
                                               const std::stop_token& stop) {
  const auto may_share = [&] {
    const TablePtr table = catalog_.Current()->Find(name);
    return table && MayShareLock(*table, overwrites);
  };
  // Whoever had the lock before may have filled the table, or emptied it.
  for (bool shares = may_share();; shares = !shares) {
    Locks::Held lock = catalog_.locks().OnTables(
        {name}, shares ? Locks::Purpose::kAppending : Locks::Purpose::kWriting, stop);
    if (may_share() == shares) return {std::move(lock), shares};
  }
}

void AppendQueue::Commit(const Append& append) {
  const TableName& name = append.before->name;
  Waiter own{append};
  std::unique_lock lock(mutex_);
  waiting_[name].push_back(&own);
  committed_.wait(lock, [&] { return own.is_done || !committing_.contains(name); });
  if (!own.is_done) {
    committing_.insert(name);
    lock.unlock();
    const Group group = CommitWaiting(name);
    lock.lock();
    for (Waiter* waiter : group) waiter->is_done = true;
    committing_.erase(name);
    committed_.notify_all();
  }
  if (own.failure) std::rethrow_exception(own.failure);
}

// The group is formed only once it is this process's turn, so that more can join it.
AppendQueue::Group AppendQueue::CommitWaiting(const TableName& name) {
  const auto take_waiting = [&] {
    const std::scoped_lock lock(mutex_);
    return std::move(waiting_.extract(name).mapped());
  };
  Group group;
  try {
    const auto turn = catalog_.locks().OnTables({CommitQueueName(name)}, Locks::Purpose::kWriting);
    group = take_waiting();
    CommitGroup(name, group);
  } catch (...) {
    if (group.empty()) group = take_waiting();
    for (Waiter* waiter : group) {
      if (!waiter->failure) waiter->failure = std::current_exception();
    }
  }
  return group;
}

void AppendQueue::CommitGroup(const TableName& name, const Group& group) {
  const TablePtr current = catalog_.Current()->Find(name);
  if (!current) throw Conflict(name);
  TablePtr table = current;
  for (Waiter* waiter : group) {
    const Append& append = waiter->append;
    const bool is_first =
        table == current && append.before->revision.version == current->revision.version;
    try {
      table = is_first ? append.after : std::make_shared<const Table>(Rebased(append, *table));
    } catch (const Error&) {
      waiter->failure = std::current_exception();
    }
  }
  if (table != current) committer_.Commit({{name, table}});
}

}  // namespace cleave
