#include <fmt/core.h>

#include <algorithm>

#include "grammar/error.h"
#include "proxy/store/edits.h"
#include "proxy/store/hive_source.h"
#include "proxy/store/manifests.h"
#include "proxy/store/segment_cutter.h"
#include "proxy/upkeep/upkeep.h"

namespace cleave {
namespace {

using Kind = Piece::Kind;

constexpr int64_t kSmallRows = SegmentCutter::kMostRows / 4;

void Merge(Store& store, const TablePtr& table, const Report& report) {
  const LoadLimits limits(store.query_memory());
  std::map<Row, std::vector<const Segment*>> small;
  for (const Segment& segment : table->segments) {
    if (segment.rows < kSmallRows && limits.IsSmall(*table, segment))
      small[segment.partition].push_back(&segment);
  }
  std::erase_if(small, [](const auto& partition) { return partition.second.size() < 2; });
  RowSet rewritten(table);
  size_t merged = 0;
  for (const auto& [partition, segments] : small) {
    for (const Segment* segment : segments) rewritten.Touch(*segment);
    merged += segments.size();
  }
  if (merged == 0) return;
  EditRows(store, rewritten, nullptr, report);
  report(fmt::format("{}: merged {} small segments", table->name.ToString(), merged));
}

class Sweeper {
 public:
  Sweeper(Store& store, bool drops_sources, const Report& report)
      : store_(store), drops_sources_(drops_sources), report_(report) {}

  // Under its lock, no piece of this name is on its way to being committed.
  void Sweep(const TableName& owner) {
    const auto lock = store_.locks().OnTables({owner}, Locks::Purpose::kWriting);
    std::vector<Leftover> leftovers = store_.catalog().Leftovers();
    const auto needed = store_.catalog().Current()->Pieces();
    std::erase_if(leftovers, [&](const Leftover& each) {
      return each.owner != owner || needed.contains(each.piece) || MustStay(each);
    });
    // A manifest must not outlast what it names, and a table takes its segments with it.
    std::sort(leftovers.begin(), leftovers.end(), [](const Leftover& a, const Leftover& b) {
      return std::pair(a.piece.table != ManifestTable(), a.piece) <
             std::pair(b.piece.table != ManifestTable(), b.piece);
    });
    for (const Leftover& each : leftovers) {
      if (each.since == 0 && !each.piece.segment.empty())
        store_.sites().at(each.piece.side).DropDraft(each.piece.segment);
    }
    for (const Leftover& each : leftovers) Drop(each.piece);
  }

  void Finish() const {
    report_(fmt::format("Dropped {} unused fragments and {} unused segments.", tables_, segments_));
    if (in_use_ > 0)
      report_(fmt::format("{} more wait for queries that are running, or still open.", in_use_));
  }

 private:
  bool MustStay(const Leftover& leftover) {
    const Piece& piece = leftover.piece;
    if (piece.kind == Kind::kMarker || piece.table == ManifestTable()) return false;
    if (piece.kind == Kind::kKeptSource && !drops_sources_) {
      report_(fmt::format("{} is the kept source of {}. `cleave gc --sources` drops it.",
                          piece.table.ToString(), leftover.owner.ToString()));
      return true;
    }
    const bool is_read = store_.locks().IsLeasedBefore(leftover.since);
    in_use_ += is_read;
    return is_read;
  }

  void Drop(const Piece& piece) {
    Site& site = store_.sites().at(piece.side);
    if (piece.kind == Kind::kMarker) {
      if (Hs2Site* hive = store_.sites().private_hive())
        HiveSource(*hive, piece.table).DropMarker();
    } else if (piece.segment.empty()) {
      site.DropFragment(piece.table);
      dropped_.emplace(piece.side, piece.table);
      tables_ += piece.kind == Kind::kRows;
      if (piece.kind == Kind::kKeptSource)
        report_("Dropped the kept source " + piece.table.ToString());
    } else if (!dropped_.contains({piece.side, piece.table})) {
      site.DropSegment(piece.table, piece.segment);
      segments_ += piece.table != ManifestTable();
    }
    store_.catalog().ForgetLeftover(piece);
  }

  Store& store_;
  const bool drops_sources_;
  const Report& report_;
  std::set<std::pair<Side, TableName>> dropped_;
  int tables_ = 0;
  int segments_ = 0;
  int in_use_ = 0;
};

}  // namespace

void CollectGarbage(Store& store, bool drops_sources, const Report& report) {
  RequireNewestCatalog(store);  // What an older one takes for orphans may have been committed.
  const auto listed = store.catalog().Current();
  for (const auto& entry : listed->tables) {
    const auto lock = store.locks().OnTables({entry.first}, Locks::Purpose::kWriting);
    TablePtr table = store.catalog().Current()->Find(entry.first);
    if (table && drops_sources && !table->kept_source.empty()) {
      Table without = *table;
      without.kept_source.clear();
      Commit(store, without);
      table = std::make_shared<const Table>(std::move(without));
    }
    if (table) Merge(store, table, report);
  }
  std::set<TableName> owners;
  for (const Leftover& leftover : store.catalog().Leftovers()) owners.insert(leftover.owner);
  Sweeper sweeper(store, drops_sources, report);
  for (const TableName& owner : owners) sweeper.Sweep(owner);
  sweeper.Finish();
}

}  // namespace cleave
