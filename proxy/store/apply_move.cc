#include <fmt/core.h>

#include "grammar/error.h"
#include "proxy/store/hive_source.h"
#include "proxy/store/moves.h"
#include "proxy/store/source_table.h"

namespace cleave {
namespace {

Table Split(Store& store, QuerySource& reader, const Move& move, const Report& report) {
  return LoadNewTable(
      store, *move.source, move.wishes,
      [&](const BatchSink& sink) { ReadSource(store, reader, move.source, sink); }, report);
}

void TakeOverName(Store& store, HiveSource& source, const PendingSplit& split,
                  const Report& report) {
  const Table& table = *split.table;
  if (source.Retire(split, report)) return CommitTable(store, table);
  store.catalog().Forget(table.name);
  DropFragments(store, table);
  throw Error(
      fmt::format("{} was written to while it was being split, so it is left as it was. Pause "
                  "its writers and run `cleave apply` again.",
                  table.name.ToString()));
}

}  // namespace

void ApplyMove(Store& store, const Move& move, const Report& report) {
  Hs2Site* hive = store.sites().private_hive();
  if (move.kind == Move::Kind::kNone && hive)
    HiveSource(*hive, move.name).LeaveMarker(*move.source);
  if (!move.changes_table()) return;

  report(fmt::format("{}: splitting", move.name.ToString()));
  if (!hive) {
    Table table = Split(store, store.sites().at(Side::kPrivate), move, report);
    table.kept_source = FragmentName(*move.source, Side::kPrivate).table;
    CommitTable(store, table);
  } else {
    HiveSource source(*hive, move.name);
    if (move.kind == Move::Kind::kSplit) {
      const std::string checksum = source.Checksum();
      Table table = Split(store, source.session(), move, report);
      table.kept_source = source.NameToKeep(table);
      table.original = std::make_shared<const Original>(source.Record());
      store.catalog().CommitPending({std::make_shared<const Table>(std::move(table)), checksum});
    }
    const PendingSplit split = store.catalog().Current()->pending.at(move.name);
    TakeOverName(store, source, split, report);
  }
  const TablePtr done = store.catalog().Current()->Find(move.name);
  report(fmt::format("{}: split {} rows; the source is kept as {}", move.name.ToString(),
                     done->rows(), KeptSource(*done).ToString()));
}

}  // namespace cleave
