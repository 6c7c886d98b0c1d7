// The statements that remove partitions, rename them, or move them between tables.

#include <fmt/format.h>

#include <algorithm>

#include "grammar/parser.h"
#include "proxy/load/edits.h"
#include "proxy/load/source_table.h"
#include "proxy/statements/marks/tracer.h"
#include "proxy/statements/writes/conversion.h"
#include "proxy/statements/writes/departures.h"
#include "proxy/statements/writes/insertion.h"
#include "proxy/statements/writes/landing.h"
#include "rewriter/emit/dialect.h"

namespace cleave {
namespace {

using PartitionTest = std::function<bool(const Row&)>;

void AdmitRemoval(WriteJob& job, const Table& table,
                  const std::vector<ast::Partition>& partitions) {
  job.Admit(table, {.rows = Tracer(job.session, *job.snapshot).OfRemoval(table, partitions)},
            /*is_traced=*/true, /*replaces=*/false);
}

// Stages the table without those rows, and without the partitions that `is_dropped` names.
void StageRemoval(WriteJob& job, const RowSet& removed, const RowSource& added,
                  const PartitionTest& is_dropped) {
  std::optional<Table> edited = Edited(job.store, removed, added, job.reporter(), job.stop);
  const bool is_edited = edited.has_value();
  Table after = std::move(edited).value_or(*removed.table());
  if (std::erase_if(after.empty_partitions, is_dropped) > 0 || is_edited)
    job.Stage(std::move(after));
}

// A damaged table can still be emptied.
void KeepAllPartitions(WriteJob& job, RowSet& removed) {
  try {
    for (const Row& partition : PartitionsOf(job.store, removed.table(), job.stop))
      removed.Keep(partition);
  } catch (const Error& error) {
    if (job.stop.stop_requested()) throw;
    job.progress.Say(fmt::format("{}the partitions go too, as they cannot be listed: {}", kWarning,
                                 error.what()));
  }
}

// The rows are copied by a query, which takes care of grants and of the write guard.
class Exchange {
 public:
  Exchange(WriteJob& job, const ast::ExchangePartitions& exchange)
      : job_(job),
        terms_(exchange.partitions),
        from_(Find(job.Resolve(exchange.from), /*locks=*/true)),
        into_(Find(job.target, /*locks=*/false)),
        spec_(*from_, terms_) {}

  void Run() {
    spec_.RequireExact();
    RequireAlike();
    Partitions moved = PartitionsIn(from_);
    std::erase_if(moved, [&](const Row& each) { return !spec_.Matches(each); });
    if (moved.empty())
      throw SemanticError(HiveCode::kPartitionNotFound, "Partition not found " + spec_.text());
    for (const Row& each : PartitionsIn(into_)) {
      if (moved.contains(each))
        throw SemanticError(HiveCode::kGeneric,
                            "Partition already exists " + PartitionName(*into_, each));
    }
    const std::string drop = fmt::format("ALTER TABLE {} DROP {}", Sql(*from_), Clause());
    if (from_->is_plain()) {
      job_.backend().Execute("EXPLAIN " + drop, job_.overlay, job_.stop);  // Whether the user may.
    } else {
      job_.backend().RequireMayWrite(*from_, {.what = ast::RemoveRows()});
      AdmitRemoval(job_, *from_, {terms_});
      RowSet removed(from_);
      const auto is_moved = [&](const Row& each) { return moved.contains(each); };
      AddPartitions(job_.store, removed, is_moved, job_.stop);
      StageRemoval(job_, removed, nullptr, is_moved);
      NoteLoadedFolders(job_, from_->name, moved);
    }
    into_->is_plain() ? CopyToPlain(moved) : CopyToStored(moved);
    // The copy comes first, so a crash leaves the rows in both tables, and never in neither.
    job_.CommitStaged();
    if (from_->is_plain()) job_.backend().Execute(drop, job_.overlay, {});
  }

 private:
  static std::string Sql(const Table& table) { return HiveDialect().QualifiedName(table.name); }

  TablePtr Find(const TableName& name, bool locks) const {
    if (locks) job_.Lock({name});
    TablePtr table = job_.snapshot->Find(name);
    if (!table) table = job_.backend().FindTable(name);
    if (!table) throw TableNotFound({{}, name.database, name.table});
    return table;
  }

  void RequireAlike() const {
    if (!std::ranges::equal(from_->columns, into_->columns, [](const auto& a, const auto& b) {
          return a.name == b.name && a.type == b.type && a.partition_key == b.partition_key;
        }))
      throw SemanticError(
          HiveCode::kGeneric,
          "Tables have incompatible schemas and their partitions cannot be exchanged.");
    // The query would leave out rows, or mask them, and the others would be lost.
    if (job_.session.IsGuarded(from_->name))
      throw Error(
          fmt::format(
              "Cleave cannot move partitions out of {}, as the private site may have "
              "row filters or masks for it (see finish_on_hive). Use INSERT and DROP PARTITION.",
              from_->name.ToString()),
          "0A000");
  }

  Partitions PartitionsIn(const TablePtr& table) const {
    if (!table->is_plain()) return PartitionsOf(job_.store, table, job_.stop);
    Partitions partitions;
    for (const auto& row : job_.backend().Execute("SHOW PARTITIONS " + Sql(*table), {}, job_.stop))
      partitions.insert(PartitionNamed(*table, row.at(0)));
    return partitions;
  }

  // Each key that is given, with its value, joined as asked.
  std::string Terms(const char* joint, bool as_text) const {
    std::vector<std::string> terms;
    for (const auto& [position, value] : spec_.fixed()) {
      const TableColumn& key = from_->columns[position];
      terms.push_back(HiveDialect().Name(key.name) +
                      (as_text
                           ? " = " + HiveDialect().Literal(PartitionText(value, key.type), kString)
                       : IsNull(value) ? " IS NULL"
                                       : " = " + HiveDialect().Literal(value, key.type)));
    }
    if (terms.empty()) throw SyntaxError({}, "EXCHANGE PARTITION needs a value");
    return fmt::format("{}", fmt::join(terms, joint));
  }
  std::string Clause() const { return "PARTITION (" + Terms(", ", /*as_text=*/true) + ")"; }
  std::string Select() const {
    return fmt::format("SELECT * FROM {} WHERE {}", Sql(*from_), Terms(" AND ", /*as_text=*/false));
  }

  void CopyToStored(const Partitions& moved) const {
    Insertion(job_, into_, {}).From({Select(), std::get<ast::QueryPtr>(Parse(Select()))});
    RowSet none(job_.Stored(into_->name));
    for (const Row& each : moved) none.Keep(each);
    StageRemoval(job_, none, nullptr, [](const Row&) { return false; });
  }

  void CopyToPlain(const Partitions& moved) const {
    job_.RunAtSite(fmt::format("INSERT INTO {} {}", Sql(*into_), Select()));
    for (const Row& each : moved) {
      if (PartitionName(*into_, each).find(kDefaultPartition) != std::string::npos) continue;
      job_.backend().Execute(fmt::format("ALTER TABLE {} ADD IF NOT EXISTS {}", Sql(*into_),
                                         PartitionClause(*into_, each)),
                             {}, {});
    }
  }

  WriteJob& job_;
  const ast::Partition& terms_;
  const TablePtr from_;
  const TablePtr into_;
  const PartitionSpec spec_;
};

}  // namespace

int64_t Run(WriteJob& job, const ast::RemoveRows& remove) {
  const TablePtr table = job.LockTable();
  std::vector<PartitionSpec> specs;
  for (const ast::Partition& partition : remove.partitions) {
    specs.emplace_back(*table, partition).RequireExact();
    for (const ast::PartitionTerm& term : partition) {
      if (term.comparison.empty() && !remove.truncates)
        throw SyntaxError({}, "DROP PARTITION needs a value for " + term.key);
    }
  }
  const auto is_named = [&](const Row& partition) {
    return std::ranges::any_of(specs, [&](const auto& spec) { return spec.Matches(partition); });
  };
  RowSet removed(table);
  if (specs.empty()) {
    KeepAllPartitions(job, removed);
    for (const Segment& segment : table->segments) removed.AddAll(segment);
  } else {
    AdmitRemoval(job, *table, remove.partitions);
    AddPartitions(job.store, removed, is_named, job.stop);
  }
  StageRemoval(job, removed, nullptr,
               [&](const Row& partition) { return !remove.truncates && is_named(partition); });
  return 0;
}

// The keys are stored with the rows, so those are written anew.
int64_t Run(WriteJob& job, const ast::RenamePartition& rename) {
  const TablePtr table = job.LockTable();
  job.RequireHiddenAsConfigured(*table);
  const PartitionSpec source(*table, rename.from);
  source.RequireExact();
  const Row from = source.Whole();
  const Row to = PartitionSpec(*table, rename.to).Whole();
  const Partitions known = PartitionsOf(job.store, table, job.stop);
  if (!known.contains(from))
    throw Error(fmt::format("Rename partition: source partition [{}] does not exist.",
                            PartitionName(*table, from)),
                "42000");
  if (known.contains(to))
    throw Error(
        "Unable to rename partition. Partition already exists: " + PartitionName(*table, to),
        "42000");
  AdmitRemoval(job, *table, {rename.from});
  const auto is_renamed = [only = Partitions{from}](const Row& each) {
    return only.contains(each);
  };
  RowSet removed(table);
  AddPartitions(job.store, removed, is_renamed, job.stop);
  removed.Keep(to);
  const std::vector<size_t> keys = PartitionKeys(*table);
  Constraints constraints(job, *table);
  Departures departures(job, *table);
  const RowSource renamed = [&](const BatchSink& sink) {
    ReadRows(job.store, removed, job.stop, [&](const Vector& ids, Batch batch) {
      const size_t rows = RowCount(batch);
      for (size_t i = 0; i < keys.size(); ++i)
        batch[keys[i]] = Repeated(to[i], table->columns[keys[i]], rows);
      constraints.Check(batch);
      departures.Check(ids, batch);
      sink(std::move(batch));
    });
  };
  StageRemoval(job, removed, renamed, is_renamed);
  NoteLoadedFolders(job, table->name, {from});
  return 0;
}

int64_t Run(WriteJob& job, const ast::ExchangePartitions& exchange) {
  Exchange(job, exchange).Run();
  return 0;
}

}  // namespace cleave
