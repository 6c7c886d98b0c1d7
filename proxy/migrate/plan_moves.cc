#include <fmt/format.h>

#include <algorithm>

#include "grammar/error.h"
#include "proxy/discovery/clear_check.h"
#include "proxy/load/residency_spec.h"
#include "proxy/load/table_guard.h"
#include "proxy/migrate/ageing.h"
#include "proxy/migrate/find_tables.h"
#include "proxy/migrate/idle_entries.h"
#include "proxy/migrate/moves.h"
#include "proxy/migrate/partial_copies.h"
#include "proxy/migrate/plain_tables.h"

namespace cleave {
namespace {

using Kind = Move::Kind;

Move Resumption(const PendingMove& pending) {
  return {.kind = Kind::kResume,
          .name = pending.table->name,
          .source = pending.table,
          .description = {fmt::format("finish a {} that was interrupted",
                                      pending.joined.empty() ? "split" : "join")}};
}

// If a domain's index kind or bucket count changes, it needs a new version. The first of its tables
// to be moved chooses the new buckets.
Move Rewriting(const TablePtr& table, std::vector<ColumnSpec> specs, const Residency& residency) {
  for (size_t i = 0; i < specs.size(); ++i) {
    const TableColumn& column = table->columns[i];
    if (!column.index || column.index->domain().name != specs[i].domain) continue;
    const crypto::Domain& domain = column.index->domain();
    if (specs[i].index != domain.kind ||
        specs[i].buckets.value_or(0) != column.configured_buckets ||
        NeedsMerging(*table, i, specs[i]))
      specs[i].least_version = domain.version + 1;
  }
  return {Kind::kRewrite, table->name, table, std::move(specs), residency};
}

// The write guard, for a layout that would publish what a write has copied into the table.
void RefuseToPublishCopies(const Move& move, const TableSpec& spec, const Snapshot& snapshot) {
  if (move.specs.empty()) return;
  const Marks marks = snapshot.MarksOf(move.name).FittedTo(*move.source);
  for (size_t i = 0; i < move.specs.size(); ++i) {
    const ColumnSpec& column = move.specs[i];
    const Origins origins = marks.Of(column.name);
    if (column.placement != Placement::kPublic || origins.empty() ||
        move.source->columns[i].placement == Placement::kPublic ||
        std::ranges::count(spec.fill_from_sensitive, column.name) > 0)
      continue;
    throw Error(fmt::format(
        "{0}: {1}.{2} was filled from {3}, which is sensitive. Make `{2}` private or encrypted. If "
        "the provider may see it, list it under the table's `fill_from_sensitive`.",
        column.location, move.name.ToString(), column.name, origins.begin()->ToString()));
  }
}

// Likewise for a table whose rows a sensitive column chose, and that the public site has yet to
// see.
void GuardChosenRows(Move& move, const TableSpec& spec, const Snapshot& snapshot) {
  if (move.specs.empty() || move.source->HasFragment(Side::kPublic)) return;
  const Origins choosers = snapshot.MarksOf(move.name).rows;
  if (!GuardOf(spec, move.specs, /*strict=*/false).Check({.rows = choosers}, /*is_traced=*/true))
    return;
  const std::string finding = fmt::format(
      "{}, which is sensitive, chose the rows of {}, and the public site would see which rows "
      "those are",
      choosers.begin()->ToString(), move.name.ToString());
  if (spec.floor.strict)
    throw Error(
        fmt::format("{}: {}. Keep the table private. If the provider may know, list all of its "
                    "public and indexed columns under its `fill_from_sensitive`.",
                    spec.location, finding));
  move.description.push_back("  warning: " + finding);
}

// `may_be_view` is false for a name that came from a list of tables.
Move PlanMove(PlainTables& plain_tables, const Snapshot& snapshot, const TableSpec& spec,
              bool may_be_view) {
  if (snapshot.pending.contains(spec.name)) return Resumption(snapshot.pending.at(spec.name));
  if (const TablePtr stored = snapshot.Find(spec.name)) {
    std::vector<ColumnSpec> specs = SpecsFor(spec, *stored);
    const Residency residency = ResidencyFor(spec, *stored);
    if (!Differences(*stored, specs, residency).empty())
      return Rewriting(stored, std::move(specs), residency);
    return PlanAgeing(stored, residency)
        .value_or(Move{.name = spec.name, .source = stored, .description = {"as the config says"}});
  }
  if (const auto plain = plain_tables.Describe(spec.name)) {
    if (may_be_view && plain_tables.IsView(spec.name)) {
      throw Error(fmt::format(
          "{} is a view, and only tables can be split. List the tables that it reads instead. If "
          "it was split before, point `state` at the catalog that holds it.",
          spec.name.ToString()));
    }
    plain_tables.CheckGrants(spec.name);
    return {Kind::kSplit, spec.name, std::make_shared<const Table>(*plain), SpecsFor(spec, *plain),
            ResidencyFor(spec, *plain)};
  }
  return {
      .kind = Kind::kAbsent,
      .name = spec.name,
      .description = {fmt::format("no such table. CREATE TABLE or `cleave import` would make it; "
                                  "if it should exist, check the name at {}",
                                  spec.location)}};
}

void NoteFinishing(const PlainTables::Policies& policies, const std::vector<TableSpec>& specs,
                   std::vector<Move>& moves) {
  const bool hides = policies.may_hide_values;
  for (size_t i = 0; i < specs.size(); ++i) {
    const std::optional<bool>& configured = specs[i].finish_on_hive;
    std::vector<std::string>& lines = moves[i].description;
    if (hides && moves[i].kind == Move::Kind::kSplit) {
      lines.push_back(fmt::format(
          "  note: no grant is copied, as the private site's authorizer goes by name. The policies "
          "on {0} will hold for the split table. Its kept source and private fragment will be "
          "{1}.{2}_{3}_*, so give the service account all rights on {1}, and give others none",
          specs[i].name.ToString(), kPrivateDatabase, specs[i].name.database, specs[i].name.table));
    }
    if (configured.value_or(hides) && !policies.hold_when_finishing) {
      lines.emplace_back(
          "  warning: its queries will be refused, as only the private site could apply its "
          "grants, row filters and masks. If none apply, set `finish_on_hive: false`");
    } else if (configured.value_or(hides)) {
      lines.push_back(fmt::format(
          "  note: every query will finish on the private Hive, which applies any row filters and "
          "masks. That is slower{}",
          configured ? "" : "; if the table has none, set `finish_on_hive: false`"));
    } else if (hides) {
      lines.emplace_back(
          "  warning: the private site may have row filters or masks, and `finish_on_hive: false` "
          "bypasses them");
    }
  }
}

// Reports conflicts between domains now. A load would find them only after some tables were split.
void CheckSplits(Store& store, const Snapshot& snapshot, const std::vector<Move>& moves) {
  Snapshot future = snapshot;
  for (const Move& move : moves) {
    if (move.specs.empty()) continue;
    Table table = NewGeneration(*move.source, move.specs, move.residency, store.keyring());
    for (size_t i = 0; i < move.specs.size(); ++i) {
      const ColumnSpec& spec = move.specs[i];
      if (spec.domain.empty()) continue;
      FindDomain(future, table, spec, table.columns[i].type);
      table.columns[i].index = std::make_shared<crypto::BucketIndex>(
          store.keyring(), crypto::Domain{.name = DomainName(table, spec),
                                          .version = std::max({1, spec.least_version,
                                                               NewestVersion(future, spec.domain)}),
                                          .key = table.key,
                                          .kind = spec.index.value_or(crypto::IndexKind::kRange)});
    }
    future.pending[move.name] = {std::make_shared<const Table>(std::move(table))};
  }
}

// The layouts of those of the chosen tables that the config lists.
std::vector<TableSpec> SpecsOfChosen(const ListedTables& listed, const Snapshot& snapshot,
                                     const std::set<TableName>& chosen,
                                     const std::set<TableName>& arguments) {
  std::vector<TableSpec> specs;
  for (const TableSpec& entry : listed.entries()) {
    if (chosen.contains(entry.name) && !entry.is_unsplit) specs.push_back(entry);
  }
  for (const TableName& name : chosen) {
    const TableSpec* spec = listed.Find(name);
    if (spec && spec->pattern) specs.push_back(*spec);
    if (!spec && arguments.contains(name) && !snapshot.EntryOf(name).stored())
      throw Error(
          fmt::format("The config does not list {}, and Cleave does not store it. Check the name.",
                      name.ToString()));
  }
  return specs;
}

// The moves of the stored tables that the config does not list. An empty `chosen` stands for all.
void AddUnlisted(const ListedTables& listed, const Snapshot& snapshot,
                 const std::set<TableName>& chosen, bool can_join, std::vector<Move>& moves) {
  const auto is_wanted = [&](const TableName& name) {
    return (chosen.empty() || chosen.contains(name)) && !listed.Find(name);
  };
  for (const auto& [name, pending] : snapshot.pending) {
    if (is_wanted(name)) moves.push_back(Resumption(pending));
  }
  for (const auto& [name, table] : snapshot.tables) {
    if (!is_wanted(name) || (!can_join && !table->HasFragment(Side::kPublic))) continue;
    moves.push_back(
        {can_join ? Kind::kJoin : Kind::kRewrite, name, table, SpecsFor({name}, *table)});
  }
}

void DescribeAll(Store& store, PlainTables& plain_tables, const ListedTables& listed,
                 std::vector<Move>& moves, const TableCounter& counter) {
  std::vector<Move*> moving;
  for (Move& move : moves) {
    if (!move.specs.empty()) moving.push_back(&move);
  }
  const bool is_brief = plain_tables.exist() && moving.size() > kManyTables;
  ForEachTable(plain_tables, moving.size(), "Sampling", counter, [&](size_t i, PlainTables& own) {
    Move& move = *moving[i];
    DescribeMove(store, own, move, is_brief);
    if (!listed.Find(move.name)) move.description[0] += ", as the config does not list it";
  });
}

void MakeResumable(Store& store, Move& move) {
  move.is_resumable = move.kind == Kind::kSplit || move.kind == Kind::kRewrite;
  if (!move.is_resumable) return;
  if (const auto partial = ResumedGeneration(store, *move.source, move.specs, move.residency))
    move.description.push_back(
        fmt::format("  an earlier run wrote {} rows, which are kept if the table still has them",
                    partial->rows()));
}

// `strict` refuses the columns of all tables at once, so that one edit can name them all.
void GuardPersonalColumns(const std::vector<TableSpec>& specs, std::vector<Move>& moves) {
  std::vector<std::string> refused;
  for (size_t i = 0; i < specs.size(); ++i) {
    Move& move = moves[i];
    if (specs[i].floor.strict)
      refused.insert(refused.end(), move.personal.begin(), move.personal.end());
    for (const std::string& warning : WarnOrRefuse(move.personal, /*strict=*/false))
      move.description.push_back("  " + warning);
  }
  RefuseFindings(refused, kNameItInConfig);
}

}  // namespace

MovePlan PlanMoves(Store& store, PlainTables& plain_tables, const ListedTables& listed,
                   const std::set<TableName>& only, const TableCounter& counter) {
  const auto snapshot = store.catalog().Current();
  const std::set<TableName> chosen = ExpandPatterns(only, *snapshot, plain_tables);
  const std::vector<TableSpec> specs = only.empty()
                                           ? ExpandListed(listed, *snapshot, plain_tables)
                                           : SpecsOfChosen(listed, *snapshot, chosen, only);
  MovePlan plan;
  std::vector<Move>& moves = plan.moves;
  moves.resize(specs.size());
  ForEachTable(plain_tables, specs.size(), "Describing", counter, [&](size_t i, PlainTables& own) {
    const TableSpec& spec = specs[i];
    moves[i] = PlanMove(own, *snapshot, spec, !spec.pattern || only.contains(spec.name));
    RefuseToPublishCopies(moves[i], spec, *snapshot);
  });
  plan.warnings = only.empty() ? FindIdleEntries(listed, moves) : FindAgelessTables(specs, moves);
  AddUnlisted(listed, *snapshot, chosen, plain_tables.exist(), moves);
  CheckSplits(store, *snapshot, moves);
  DescribeAll(store, plain_tables, listed, moves, counter);
  for (Move& move : moves) MakeResumable(store, move);
  for (size_t i = 0; i < specs.size(); ++i) GuardChosenRows(moves[i], specs[i], *snapshot);
  GuardPersonalColumns(specs, moves);
  if (!specs.empty()) NoteFinishing(plain_tables.AskPolicies(), specs, moves);
  return plan;
}

size_t CountChanges(const std::vector<Move>& moves) {
  return std::count_if(moves.begin(), moves.end(), std::mem_fn(&Move::changes_table));
}

}  // namespace cleave
