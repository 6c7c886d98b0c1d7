#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "grammar/error.h"
#include "proxy/store/hive_source.h"
#include "proxy/store/moves.h"
#include "proxy/store/source_table.h"

namespace cleave {
namespace {

using Kind = Move::Kind;

std::string DescribeIndex(const ColumnWish& wish) {
  if (!wish.index) return wish.name;
  return fmt::format("{} ({} index{})", wish.name, NameOf(*wish.index),
                     wish.domain.empty() ? "" : ", domain " + wish.domain);
}

// Equal-depth buckets leave values alone in one once there are about as many buckets as values.
std::vector<std::string> DescribeSplit(Store& store, const Move& move) {
  std::vector<size_t> ranged;
  std::map<Placement, std::vector<std::string>> placed;
  for (size_t i = 0; i < move.wishes.size(); ++i) {
    if (move.wishes[i].index == crypto::IndexKind::kRange) ranged.push_back(i);
    placed[move.wishes[i].placement].push_back(DescribeIndex(move.wishes[i]));
  }
  Hs2Site* hive = store.sites().private_hive();
  const std::vector<int64_t> counts =
      hive ? CountSource(store, HiveSource(*hive, move.name).session(), move.source, ranged)
           : CountSource(store, store.sites().at(Side::kPrivate), move.source, ranged);
  std::vector<std::string> lines{fmt::format("split {} rows", counts.at(0))};
  for (const auto& [placement, names] : placed) {
    constexpr std::array kFates = {"stays private", "readable at the public site",
                                   "encrypted at the public site"};
    lines.push_back(
        fmt::format("  {}: {}", kFates.at(static_cast<size_t>(placement)), fmt::join(names, ", ")));
  }
  for (size_t i = 0; i < ranged.size(); ++i) {
    const ColumnWish& wish = move.wishes[ranged[i]];
    const int64_t values = counts.at(i + 1);
    if (values > 1 && static_cast<uint64_t>(values) <
                          2 * crypto::RangeCutter::BucketsFor(counts[0], wish.buckets)) {
      lines.push_back(
          fmt::format("  note: {} has only {} values, so a bucket may hold a single one, which "
                      "shows the provider which rows are equal",
                      wish.name, values));
    }
  }
  return lines;
}

Move PlanMove(Store& store, const Snapshot& snapshot, const TableWish& wish) {
  Move move{Kind::kSplit, wish.name, snapshot.Find(wish.name)};
  Hs2Site* hive = store.sites().private_hive();
  if (snapshot.pending.contains(wish.name)) {
    move.kind = Kind::kResume;
    move.source = snapshot.pending.at(wish.name).table;
    move.description = {"finish a split that was interrupted"};
  } else if (!move.source && hive) {
    HiveSource source(*hive, wish.name);
    if (const auto described = source.Describe()) {
      source.CheckRetirable();
      move.source = std::make_shared<const Table>(described->table);
    }
  }
  if (!move.source) {
    return {.kind = Kind::kAbsent,
            .name = wish.name,
            .description = {fmt::format("no such table. `cleave import` would make it; if it "
                                        "should exist, check the name at {}",
                                        wish.location)}};
  }
  move.wishes = WishesFor(wish, *move.source);
  if (move.kind == Kind::kResume || move.source->is_plain()) return move;
  const std::vector<std::string> differences = Differences(*move.source, move.wishes);
  if (differences.empty()) {
    move.kind = Kind::kNone;
    move.description = {"as the config says"};
  } else if (hive || move.source->HasFragment(Side::kPublic)) {
    move.kind = Kind::kRefused;
    move.description = {fmt::format(
        "already split another way ({}). Cleave cannot move the columns of a split table: put "
        "its entry back as it was, or import the data under a new name",
        fmt::join(differences, "; "))};
  }
  return move;
}

void NoteFinishing(Hs2Site& hive, const std::vector<TableWish>& wishes, std::vector<Move>& moves) {
  Hs2Session session(hive.endpoint());
  const bool hides = Authorization::Of(session).may_hide_values;
  for (size_t i = 0; i < wishes.size(); ++i) {
    const std::optional<bool>& wished = wishes[i].finish_on_hive;
    std::vector<std::string>& lines = moves[i].description;
    if (wished.value_or(hides) && session.IsSpark()) {
      lines.emplace_back(
          "  warning: its queries will be refused, as only the private Spark could apply its "
          "grants, row filters and masks. If none apply, set `finish_on_hive: false`");
    } else if (wished.value_or(hides)) {
      lines.push_back(fmt::format(
          "  note: every query will finish on the private Hive, which applies any row filters and "
          "masks. That is slower{}",
          wished ? "" : "; if the table has none, set `finish_on_hive: false`"));
    } else if (hides) {
      lines.emplace_back(
          "  warning: the private site may have row filters or masks, and `finish_on_hive: false` "
          "bypasses them");
    }
  }
}

// Finds what the loads would find only after some tables had been split.
void CheckSplits(Store& store, const Snapshot& snapshot, const std::vector<Move>& moves) {
  Snapshot future = snapshot;
  for (const Move& move : moves) {
    if (move.kind != Kind::kSplit) continue;
    Table table = NewGeneration(*move.source, move.wishes, store.keyring());
    for (size_t i = 0; i < move.wishes.size(); ++i) {
      const ColumnWish& wish = move.wishes[i];
      if (!wish.index) continue;
      FindDomain(future, table, wish, table.columns[i].type);
      table.columns[i].index = std::make_shared<crypto::BucketIndex>(
          store.keyring(),
          crypto::Domain{.name = DomainName(table, wish), .key = table.key, .kind = *wish.index});
    }
    future.pending[move.name] = {std::make_shared<const Table>(std::move(table))};
  }
}

}  // namespace

std::vector<Move> PlanMoves(Store& store, const std::vector<TableWish>& wishes) {
  const auto snapshot = store.catalog().Current();
  std::vector<Move> moves;
  for (const TableWish& wish : wishes) moves.push_back(PlanMove(store, *snapshot, wish));
  CheckSplits(store, *snapshot, moves);
  for (Move& move : moves) {
    if (move.kind == Kind::kSplit) move.description = DescribeSplit(store, move);
  }
  Hs2Site* hive = store.sites().private_hive();
  if (hive && !wishes.empty()) NoteFinishing(*hive, wishes, moves);
  const auto listed = [&](const TableName& name) {
    return std::any_of(wishes.begin(), wishes.end(),
                       [&](const TableWish& wish) { return wish.name == name; });
  };
  for (const auto& [name, split] : snapshot->pending) {
    if (!listed(name))
      moves.push_back(
          {Kind::kResume, name, split.table, {}, {"finish a split that was interrupted"}});
  }
  for (const auto& [name, table] : snapshot->tables) {
    if (listed(name) || !table->HasFragment(Side::kPublic)) continue;
    moves.push_back({Kind::kNone,
                     name,
                     table,
                     {},
                     {"not in the config, but stays split: Cleave cannot join a table back"}});
  }
  return moves;
}

}  // namespace cleave
