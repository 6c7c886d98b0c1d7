// `cleave erase` writes the whole table anew, as any sample, cut or packing may have a value of the
// rows. It takes every step even if no row matches. So it needs no record of its progress, and also
// erases the rows that a DELETE has left in old segments.

#include "proxy/upkeep/erase.h"

#include <fmt/format.h>

#include <thread>

#include "proxy/migrate/moves.h"
#include "proxy/migrate/originals.h"
#include "proxy/migrate/partial_copies.h"
#include "proxy/system/files.h"
#include "proxy/upkeep/catalog_copies.h"
#include "proxy/upkeep/stale_manifests.h"
#include "proxy/upkeep/sweeper.h"
#include "proxy/upkeep/upkeep.h"

namespace cleave {
namespace {

// The fragments and sources that are named after the table, but that the catalog has no record of.
// `recover` forgets garbage whose manifests are gone. Another installation may own them instead.
std::vector<std::string> UnrecordedCopies(Store& store, const TableName& name, Side side) {
  std::vector<std::string> copies = store.sites().at(side).Fragments();
  const std::string prefix = FragmentName({.name = name}, side).table;
  const size_t digits = NewGenerationName().size();
  std::set<std::string> known;
  for (const Garbage& each : store.catalog().ListGarbage()) known.insert(each.object.table.table);
  for (const auto& entry : store.catalog().Current()->Objects())
    known.insert(entry.first.table.table);
  std::erase_if(copies, [&](const std::string& copy) {
    const size_t end =
        std::min(copy.find_first_not_of("0123456789abcdef", prefix.size()), copy.size());
    return known.contains(copy) || !copy.starts_with(prefix) || end != prefix.size() + digits;
  });
  return copies;
}

class Eraser {
 public:
  Eraser(Store& store, PlainTables& plain_tables, const EraseRequest& request, const Report& report)
      : store_(store),
        plain_tables_(plain_tables),
        request_(request),
        report_(report),
        name_(request.table->name) {}

  void Run() {
    RequireNewestCatalog(store_);
    RequireNoPendingMove(*store_.catalog().Current());
    const auto samples = TemporaryPath::ListIn(store_.scratch(), ".parquet");
    Matches matches = Find(request_.table);
    Describe(matches.count);
    request_.confirm();
    // The partial copy of any table may have the rows, under an old name, or their values as cuts.
    DiscardAllPartialCopies(store_, report_);
    Rewrite(matches);

    Sweeper sweeper(store_, plain_tables_, {.with_sources = {name_}, .skips_trash = true}, report_);
    if (const auto lock = AwaitTable(store_, name_)) sweeper.ReleaseSource(name_);
    const int64_t version = store_.catalog().Current()->version;
    ReleaseStaleManifests(store_);
    const bool have_queries_ended = AwaitQueriesBefore(version);
    sweeper.Sweep();
    // `advise` keeps a sample only for a moment, so those that are still there are a crash's.
    for (const auto& sample : samples) std::filesystem::remove(sample);
    for (const auto& copy : DeleteCopiesOfRecover(store_.catalog_file()))
      report_("Deleted " + copy.string());
    store_.catalog().Scrub();

    ListUnreached();
    if (!have_queries_ended && sweeper.in_use() > 0)
      throw Error(
          fmt::format("The rows are gone from {0}, but open queries still hold its old segments. "
                      "When those have "
                      "ended, run `cleave erase` again.",
                      name_.ToString()));
    sweeper.RequireSourcesDropped();
    report_(fmt::format("Erased {} rows of {}, and all that were deleted before.", matches.count,
                        name_.ToString()));
  }

 private:
  Matches Find(const TablePtr& table) const {
    return FindRows(store_, plain_tables_, table, request_.condition, request_.context);
  }

  // The cuts of a range domain are values from one of its tables, and each table has them all.
  std::set<TableName> TablesToRewrite(const Snapshot& snapshot, const Report& report) const {
    std::set<TableName> names{name_};
    AddSharers(snapshot, names, crypto::IndexKind::kRange, report);
    return names;
  }

  void Describe(int64_t matches) const {
    report_(fmt::format(
        "{}: {} of {} rows match. The table is written anew without them, under a new key.",
        name_.ToString(), matches, request_.table->rows()));
    TablesToRewrite(*store_.catalog().Current(), report_);
    for (const auto& [owner, source] : ListKeptSources(store_)) {
      if (owner == name_)
        report_(
            fmt::format("The kept source {} is dropped, with all of its rows.", source.ToString()));
    }
  }

  void Rewrite(Matches& matches) {
    const auto snapshot = store_.catalog().Current();
    if (!snapshot->Find(name_))
      throw Error(name_.ToString() + " was dropped or renamed meanwhile. Nothing was changed.");
    const std::set<TableName> names = TablesToRewrite(*snapshot, [](const std::string&) {});
    AddRootKey(store_, report_);
    Move move = Renewal(*snapshot, name_, names);
    move.left_out = [&](const TablePtr& table) {
      if (table->revision.version != matches.rows.table()->revision.version) matches = Find(table);
      return matches.rows;
    };
    ApplyMove(store_, plain_tables_, move, report_);
    for (const TableName& name : names) {
      if (name != name_) ApplyMove(store_, plain_tables_, Renewal(*snapshot, name, names), report_);
    }
  }

  bool AwaitQueriesBefore(int64_t version) const {
    if (!store_.locks().IsLeasedBefore(version)) return true;
    report_(fmt::format("Waiting up to {} seconds for the queries that began earlier.",
                        request_.wait.count()));
    const auto deadline = std::chrono::steady_clock::now() + request_.wait;
    while (store_.locks().IsLeasedBefore(version)) {
      if (std::chrono::steady_clock::now() >= deadline) return false;
      std::this_thread::sleep_for(std::chrono::milliseconds(50));
    }
    return true;
  }

  void ListUnreached() const {
    const auto snapshot = store_.catalog().Current();
    const auto list = [&](const std::string& item) { report_("  - " + item); };
    report_("Cleave cannot reach these, which may still hold the rows:");
    for (const std::string& filled : snapshot->FilledFrom(name_.ToString()))
      list("the table " + filled + ", which was filled from it");
    list("any other table that was filled from it, and the files that it was loaded from");
    if (const std::string folder = ExternalFolderOf(*request_.table); !folder.empty())
      list("the files of the external table that it was split from, in " + folder);
    for (const Side side : {Side::kPrivate, Side::kPublic}) {
      if (side == Side::kPublic && !request_.table->HasFragment(side)) continue;
      for (const std::string& copy : UnrecordedCopies(store_, name_, side))
        list(
            fmt::format("{} at the {} site, which the catalog does not know. Drop it, unless it is "
                        "another installation's",
                        copy, NameOf(side)));
    }
    for (const std::string& log : request_.logs) list("the log " + log);
    list("the reports of `advise`, which quote queries");
    list("the status page of a running `serve`, and the history of your shell");
    if (plain_tables_.exist()) list("the private site's own logs, metastore and trash");
    for (const auto& copy : ListClearCopies(store_.catalog_file()))
      list("the old catalog " + copy.string());
    if (store_.catalog().is_shared())
      list("PostgreSQL's WAL, standbys and backups, and the other Cleaves' logs and state folders");
    list(
        "backups and snapshots of the state folder and of both sites, and their disks' free "
        "blocks");
    const auto users = UsersOfKeys(*snapshot);
    const bool needs_old_key =
        !users.empty() && users.begin()->first < store_.keyring().newest_key();
    list(fmt::format(
        "the provider's old copies. `cleave rotate {}--retire` makes their encrypted columns "
        "unreadable, but not their public ones",
        needs_old_key ? "--all " : ""));
  }

  Store& store_;
  PlainTables& plain_tables_;
  const EraseRequest& request_;
  const Report& report_;
  const TableName name_;
};

}  // namespace

void Erase(Store& store, PlainTables& plain_tables, const EraseRequest& request,
           const Report& report) {
  Eraser(store, plain_tables, request, report).Run();
}

}  // namespace cleave
