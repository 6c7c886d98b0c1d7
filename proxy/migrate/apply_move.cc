#include <fmt/format.h>

#include <algorithm>

#include "grammar/error.h"
#include "proxy/load/source_table.h"
#include "proxy/migrate/ageing.h"
#include "proxy/migrate/join_back.h"
#include "proxy/migrate/moves.h"
#include "proxy/migrate/originals.h"
#include "proxy/migrate/partial_copies.h"
#include "proxy/migrate/plain_rows.h"
#include "proxy/migrate/table_copy.h"

namespace cleave {
namespace {

using Kind = Move::Kind;

class Mover {
 public:
  Mover(Store& store, PlainTables& plain_tables, const Move& move, const Report& report)
      : store_(store),
        plain_tables_(plain_tables),
        move_(move),
        report_(report),
        lock_(store.locks().OnTables({move.name, PartialCopyName(move.name)},
                                     Locks::Purpose::kMoving)),
        plain_(move.kind == Kind::kRewrite ? nullptr : plain_tables.Open(move.name)),
        copy_(store, move, plain_.get(), report) {}

  void Run() {
    if (move_.kind == Kind::kRewrite) return Rewrite(Current());
    if (move_.kind == Kind::kSplit) Split();
    if (move_.kind == Kind::kJoin) Join(Current());
    const PendingMove pending = store_.catalog().Current()->pending.at(move_.name);
    pending.joined.empty() ? TakeOverName(pending) : GiveBackName(pending);
  }

 private:
  // The table may have been written to since the move was planned.
  TablePtr Current() {
    TablePtr table = store_.catalog().Current()->Find(move_.name);
    if (table && std::equal(table->columns.begin(), table->columns.end(), move_.specs.begin(),
                            move_.specs.end(), [](const auto& column, const auto& spec) {
                              return column.name == spec.name;
                            }))
      return table;
    throw Error(move_.name.ToString() +
                " was altered or dropped meanwhile. Run the command again.");
  }

  void Say(const std::string& what) { report_(move_.name.ToString() + ": " + what); }

  // The partial copy goes in the same commit, so that its segments are never garbage.
  void CommitCopy(const Entry& entry) {
    std::vector<Entry> entries = WithoutPartialCopy(*store_.catalog().Current(), move_.name);
    entries.push_back(entry);
    Commit(store_, entries);
  }

  // A view would stay with the kept source, and so never see another write.
  void RefuseMaterializedViews() {
    for (const TableName& view : plain_->MaterializedViewsOverIt()) {
      throw Error(fmt::format(
          "The materialized view {} reads {}, and would stay bound to its kept source. Drop the "
          "view, split the table, and then create the view again through Cleave.",
          view.ToString(), move_.name.ToString()));
    }
  }

  // Gives the new table the partitions that the source has without rows.
  void TakePartitions(Table& table) {
    if (PartitionKeys(table).empty()) return;
    Definition definition = DefinitionOf(table);
    Partitions empty;
    for (const std::string& name : plain_->PartitionNames()) {
      const Row partition = PartitionNamed(table, name);
      if (!copy_.filled().contains(partition)) empty.insert(partition);
      definition.loaded_folders.insert(PartitionName(table, partition));
    }
    table.empty_partitions.assign(empty.begin(), empty.end());
    if (OwnsFiles(table) && !definition.location.empty() && !FolderFollowsName(table))
      table.definition = std::make_shared<const Definition>(std::move(definition));
  }

  void PrepareWithoutRename(Table table) {
    if (table.is_plain()) table.original = std::make_shared<const Original>(plain_->Record());
    if (IsSet(StatedProperties(table), "transactional") ||
        DefinitionOf(table).storage.find("STORED BY") != std::string::npos) {
      throw Error(fmt::format(
          "The private site's metastore cannot rename tables, and {} has transactions or a storage "
          "handler, so its files cannot pass to another table. Copy it to a table without, and "
          "split that.",
          move_.name.ToString()));
    }
    report_("  the metastore cannot rename tables, so a new table will take over its files");
  }

  void SaySplit(const Table& table) {
    Say(fmt::format("split {} rows; the source is kept as {}", table.rows(),
                    KeptSource(table).ToString()));
  }

  void Rewrite(const TablePtr& source) {
    Say("writing a new generation");
    Table table = copy_.Write(source, source->rows());
    const bool keeps_source = !plain_tables_.exist() && !source->HasFragment(Side::kPublic) &&
                              table.HasFragment(Side::kPublic);
    if (keeps_source) table.kept_source = FragmentName(*source, Side::kPrivate).table;
    CommitCopy({move_.name, std::make_shared<const Table>(table)});
    keeps_source ? SaySplit(table) : Say(fmt::format("switched, with {} rows", table.rows()));
  }

  void Split() {
    Say("splitting");
    if (const auto now = store_.catalog().Current();
        now->Find(move_.name) || now->pending.contains(move_.name))
      throw Error(move_.name.ToString() + " was split meanwhile. Run the command again.");
    RefuseMaterializedViews();
    if (!plain_->CanBeRenamed()) PrepareWithoutRename(*move_.source);
    const std::string checksum = plain_->Checksum();
    Table table = copy_.Write(move_.source, std::stoll(checksum));
    table.kept_source = plain_->NameAside(table, "source");
    table.original = std::make_shared<const Original>(plain_->Record());
    TakePartitions(table);
    CommitCopy({.name = move_.name,
                .pending = PendingMove{std::make_shared<const Table>(std::move(table)), checksum}});
  }

  // The commit makes garbage of the source, so `status` shows it until it is dropped.
  void CommitWithoutSource(Table table) {
    const TableName source = KeptSource(table);
    const bool is_external = !ExternalFolderOf(table).empty();
    table.kept_source.clear();
    Commit(store_, table);
    Say(fmt::format("split {} rows", table.rows()));
    try {
      plain_tables_.Purge(source, /*owns_files=*/is_external);
      store_.catalog().ForgetGarbage({.table = source, .kind = SiteObject::Kind::kKeptSource});
    } catch (const Error& error) {
      report_(fmt::format("{}its rows are also in {}, until `cleave gc --sources` drops that: {}",
                          kWarning, source.ToString(), error.what()));
    }
  }

  void TakeOverName(const PendingMove& split) {
    const Table& table = *split.table;
    lock_->Confirm();  // The private site cannot refuse a command that has lost its lock.
    if (plain_->Retire(split, report_)) {
      if (!move_.keeps_source) return CommitWithoutSource(table);
      Commit(store_, table);
      return SaySplit(table);
    }
    Commit(store_, std::vector{Entry{move_.name}});
    store_.catalog().ForgetGarbage(
        {.table = KeptSource(table), .kind = SiteObject::Kind::kKeptSource});
    DropFragments(store_, table);
    throw Error(
        fmt::format("{} was written to while it was being split, so it is left as it was. Pause "
                    "its writers and run `cleave apply` again.",
                    table.name.ToString()));
  }

  void Join(const TablePtr& source) {
    Say("joining back");
    if (!plain_->CanBeRenamed()) PrepareWithoutRename(*source);
    const std::string aside = plain_->NameAside(*source, "joined");
    Table plain{SetAside(*source, aside), source->columns};
    store_.catalog().Announce({.table = plain.name}, move_.name);
    for (TableColumn& column : plain.columns) column = {column.name, column.type};
    WithCarrier(store_, *source, *plain_, copy_.RowsOf(source), report_, [&](const Table& carrier) {
      JoinRequest request{
          *source, plain.name, carrier, copy_.filled(), [&] { return copy_.HasSameRows(plain); },
          report_};
      request.partitions.insert(source->empty_partitions.begin(), source->empty_partitions.end());
      if (!JoinBack(store_.sites().at(Side::kPrivate), plain_tables_, request))
        throw copy_.OtherRows();
    });
    CommitCopy({.name = move_.name, .pending = PendingMove{.table = source, .joined = aside}});
  }

  void GiveBackName(const PendingMove& join) {
    lock_->Confirm();
    if (!plain_->Reinstate(join)) {
      plain_tables_.LeaveMarker(*join.table);
      Table split = *join.table;
      split.revision = {};
      Commit(store_, std::move(split));
      throw Error(
          fmt::format("{}, which was to become {}, is gone or has changed, so the table stays "
                      "split. Run `cleave apply` again.",
                      SetAside(*join.table, join.joined).ToString(), move_.name.ToString()));
    }
    Commit(store_, std::vector{Entry{move_.name}});
    Say(fmt::format("joined {} rows back, as a plain table", join.table->rows()));
  }

  Store& store_;
  PlainTables& plain_tables_;
  const Move& move_;
  const Report& report_;
  const Locks::Held lock_;
  const std::unique_ptr<PlainTable> plain_;  // Null for a rewrite.
  TableCopy copy_;
};

}  // namespace

void ApplyMove(Store& store, PlainTables& plain_tables, const Move& move, const Report& report) {
  if (move.kind == Kind::kAge) return ApplyAgeing(store, move, report);
  if (move.changes_table()) return Mover(store, plain_tables, move, report).Run();
  if (move.kind != Kind::kNone || !plain_tables.exist()) return;
  const auto lock = store.locks().OnTables({move.name}, Locks::Purpose::kWriting);
  if (const TablePtr table = store.catalog().Current()->Find(move.name))
    plain_tables.LeaveMarker(*table);
}

}  // namespace cleave
