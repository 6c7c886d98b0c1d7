#include "proxy/migrate/idle_entries.h"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/error.h"
#include "grammar/names.h"
#include "proxy/load/sum_spec.h"
#include "rewriter/types/suggest.h"

namespace cleave {
namespace {

// `columns` are those of all the tables that the entry matches.
void CheckColumnsOf(const TableSpec& entry, const std::set<std::string>& columns,
                    std::vector<std::string>& warnings) {
  const auto check = [&](const std::string& name, const std::string& location, bool hides) {
    if (std::ranges::any_of(
            columns, [&](const std::string& column) { return MatchesWildcards(name, column); }))
      return;
    if (HasWildcard(name)) {
      warnings.push_back(fmt::format("{}: no column of `{}` matches `{}`.", location,
                                     entry.name.ToString(), name));
      return;
    }
    const std::string advice = Suggest(name, {columns.begin(), columns.end()});
    warnings.push_back(fmt::format("{}: no table of `{}` has a column `{}`.{}", location,
                                   entry.name.ToString(), name,
                                   advice.ends_with('?') ? " " + advice : ""));
    if (!hides || !entry.floor.strict) return;
    if (name == entry.residency.age_column) throw Error(warnings.back());
    throw Error(fmt::format("{}\nIf it is meant for tables to come, write \"{}*\".",
                            warnings.back(), name));
  };
  for (const ColumnSpec& column : entry.columns)
    check(column.name, column.location, column.placement != Placement::kPublic);
  for (const std::string& name : entry.order_by) check(name, entry.location, false);
  for (const std::string& name : entry.fill_from_sensitive) check(name, entry.location, false);
  if (!entry.residency.age_column.empty()) check(entry.residency.age_column, entry.location, true);
}

// `tables` are all that the pattern matches, and at least one.
void CheckSumsOf(const TableSpec& entry, const std::vector<TablePtr>& tables,
                 std::vector<std::string>& warnings) {
  TableSpec lenient = entry;
  lenient.pattern = entry.name;
  for (const SumSpec& sum : entry.sums) {
    std::string why;
    if (std::ranges::all_of(tables, [&](const TablePtr& table) {
          why = WhyNotSummed(sum, lenient, *table).value_or("");
          return !why.empty();
        }))
      warnings.push_back(fmt::format("{}: no table of `{}` can have the sum \"{}\". {}",
                                     sum.location, entry.name.ToString(), sum.text, why));
  }
}

}  // namespace

std::vector<std::string> FindIdleEntries(const ListedTables& listed,
                                         const std::vector<Move>& moves) {
  std::vector<std::string> warnings;
  for (const TableSpec& entry : listed.entries()) {
    if (entry.is_unsplit) continue;
    const bool is_pattern = IsPattern(entry.name);
    std::set<std::string> columns;
    std::vector<TablePtr> tables;
    for (const Move& move : moves) {
      if (!move.source ||
          !(is_pattern ? TakesTable(entry.name, move.name) : move.name == entry.name))
        continue;
      tables.push_back(move.source);
      for (const TableColumn& column : move.source->columns) columns.insert(FoldName(column.name));
    }
    if (!columns.empty()) {
      CheckColumnsOf(entry, columns, warnings);
      if (is_pattern) CheckSumsOf(entry, tables, warnings);
    } else if (is_pattern) {
      warnings.push_back(
          fmt::format("{}: `{}` takes no table yet.", entry.location, entry.name.ToString()));
    }
  }
  return warnings;
}

std::vector<std::string> FindAgelessTables(const std::vector<TableSpec>& specs,
                                           const std::vector<Move>& moves) {
  std::vector<std::string> warnings;
  for (size_t i = 0; i < specs.size(); ++i) {
    const std::string& age = specs[i].residency.age_column;
    if (age.empty() || !moves[i].source ||
        std::ranges::any_of(moves[i].source->columns,
                            [&](const TableColumn& each) { return FoldName(each.name) == age; }))
      continue;
    warnings.push_back(
        fmt::format("{}: {} has no column `{}`, so `private_for` keeps none of its rows at home.",
                    specs[i].location, specs[i].name.ToString(), age));
  }
  return warnings;
}

}  // namespace cleave
