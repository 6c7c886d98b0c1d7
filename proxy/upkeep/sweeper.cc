#include "proxy/upkeep/sweeper.h"

#include <fmt/format.h>

#include <algorithm>
#include <thread>
#include <utility>

#include "grammar/error.h"

namespace cleave {

Locks::Held AwaitTable(Store& store, const TableName& name) {
  while (true) {
    try {
      return store.locks().OnTables({name}, Locks::Purpose::kWriting);
    } catch (const Error& error) {
      if (error.sql_state() != Conflict(name).sql_state()) throw;
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  }
}

Sweeper::Sweeper(Store& store, PlainTables& plain_tables, Options options, Report report)
    : store_(store),
      plain_tables_(plain_tables),
      options_(std::move(options)),
      report_(std::move(report)) {}

void Sweeper::ReleaseSource(const TableName& name) {
  const TablePtr table = store_.catalog().Current()->Find(name);
  if (!table || table->kept_source.empty() || !options_.with_sources.contains(name)) return;
  // A Hive may refuse, and the table must then keep its source. An embedded site's source is the
  // table's former fragment, which has to wait for queries as other garbage does.
  if (plain_tables_.exist() && !TryDroppingSource(KeptSource(*table))) return;
  Table without = *table;
  without.kept_source.clear();
  Commit(store_, std::move(without));
}

void Sweeper::Sweep() {
  std::set<TableName> owners = options_.owners;
  if (owners.empty()) {
    for (const Garbage& item : store_.catalog().ListGarbage()) owners.insert(item.owner);
  }
  for (const TableName& owner : owners) Sweep(owner);
  report_(fmt::format("Dropped {} unused fragments and {} unused segments.", tables_, segments_));
  if (in_use_ > 0)
    report_(fmt::format("{} more wait for queries that are running, or still open.", in_use_));
}

// The owner's lock ensures that no writer is about to commit one of its announced objects.
void Sweeper::Sweep(const TableName& owner) {
  const auto lock = AwaitTable(store_, owner);
  store_.committer().VoidOpenClaims({owner, PartialCopyName(owner)});
  std::vector<Garbage> garbage = store_.catalog().ListGarbage();
  SiteObjects needed = store_.catalog().Current()->Objects();
  for (const std::string& segment : store_.catalog().ListManifests())
    needed.try_emplace(ManifestObject(segment));
  std::erase_if(garbage, [&](const Garbage& each) {
    return each.owner != owner || needed.contains(each.object) || MustStay(each);
  });
  lock->Confirm();  // Or the list may have what a later writer has announced.
  // Manifests go first, so that `recover` never believes one whose rows are gone. A fragment goes
  // before its segments, which then need no statements of their own.
  std::sort(garbage.begin(), garbage.end(), [](const Garbage& a, const Garbage& b) {
    return std::pair(a.object.table != ManifestTable(), a.object) <
           std::pair(b.object.table != ManifestTable(), b.object);
  });
  for (const Garbage& each : garbage) {
    if (each.since == 0 && !each.object.segment.empty())
      store_.sites().at(each.object.side).DropDraft(each.object.segment);
  }
  std::vector<SiteObject> segments;  // Of one fragment.
  for (const Garbage& each : garbage) {
    const SiteObject& object = each.object;
    const bool goes_along = !segments.empty() && segments.size() < kMostPartitionsAtOnce &&
                            !object.segment.empty() && object.side == segments[0].side &&
                            object.table == segments[0].table;
    if (!goes_along) DropSegments(std::exchange(segments, {}));
    // A marker's name may be taken again, so it is garbage only while the lock is held.
    if (object.segment.empty()) lock->Confirm();
    object.segment.empty() ? Drop(object) : segments.push_back(object);
  }
  DropSegments(segments);
}

void Sweeper::RequireSourcesDropped() const {
  if (failures_.empty()) return;
  throw Error(
      fmt::format("{}\nRemove the cause, such as a materialized view that reads the source. Then "
                  "run `cleave gc "
                  "--sources` with that table's name.",
                  fmt::join(failures_, "\n")));
}

bool Sweeper::MustStay(const Garbage& item) {
  using enum SiteObject::Kind;
  const SiteObject& object = item.object;
  if (object.kind == kMarker || object.table == ManifestTable()) return false;
  if (object.kind == kKeptSource && !options_.with_sources.contains(item.owner)) {
    report_(fmt::format("{} is the kept source of {}. `cleave gc --sources` drops it.",
                        object.table.ToString(), item.owner.ToString()));
    return true;
  }
  if (object.kind == kKeptSource && plain_tables_.exist()) return false;
  if (!is_leased_before_.contains(item.since))
    is_leased_before_[item.since] = store_.locks().IsLeasedBefore(item.since);
  const bool is_read = is_leased_before_.at(item.since);
  in_use_ += is_read;
  return is_read;
}

void Sweeper::DropTable(Side side, const TableName& table) {
  if (dropped_.contains({side, table})) return;
  if (options_.skips_trash && side == Side::kPrivate)
    plain_tables_.Purge(table, /*owns_files=*/false);
  store_.sites().at(side).DropFragment(table);
  dropped_.emplace(side, table);
}

bool Sweeper::TryDroppingSource(const TableName& source) {
  try {
    DropTable(Side::kPrivate, source);
    return true;
  } catch (const std::runtime_error& error) {
    failures_.push_back(
        fmt::format("The kept source {} is still there: {}", source.ToString(), error.what()));
    return false;
  }
}

void Sweeper::Drop(const SiteObject& object) {
  if (object.kind == SiteObject::Kind::kMarker) {
    plain_tables_.DropMarker(object.table);
  } else if (object.kind == SiteObject::Kind::kKeptSource) {
    if (!TryDroppingSource(object.table)) return;
    report_("Dropped the kept source " + object.table.ToString());
  } else {
    DropTable(object.side, object.table);
    ++tables_;
  }
  store_.catalog().ForgetGarbage(object);
}

void Sweeper::DropSegments(const std::vector<SiteObject>& segments) {
  if (segments.empty()) return;
  const SiteObject& first = segments[0];
  if (!dropped_.contains({first.side, first.table})) {
    std::vector<std::string> names;
    for (const SiteObject& each : segments) names.push_back(each.segment);
    store_.sites().at(first.side).DropSegments(first.table, names);
    if (first.table != ManifestTable()) segments_ += static_cast<int>(names.size());
  }
  for (const SiteObject& each : segments) store_.catalog().ForgetGarbage(each);
}

}  // namespace cleave
