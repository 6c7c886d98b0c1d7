#include "proxy/migrate/find_tables.h"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/error.h"

namespace cleave {

std::set<TableName> TablesTakenBy(const std::set<TableName>& patterns, const Snapshot& snapshot,
                                  PlainTables& plain_tables) {
  if (patterns.empty()) return {};
  std::set<TableName> names = plain_tables.List([&](const std::string& database) {
    return std::ranges::any_of(
        patterns, [&](const TableName& pattern) { return TakesDatabase(pattern, database); });
  });
  for (const auto& entry : snapshot.tables) names.insert(entry.first);
  for (const auto& entry : snapshot.pending) names.insert(entry.first);
  std::erase_if(names, [&](const TableName& name) {
    return std::ranges::none_of(
        patterns, [&](const TableName& pattern) { return TakesTable(pattern, name); });
  });
  return names;
}

std::set<TableName> ExpandPatterns(const std::set<TableName>& arguments, const Snapshot& snapshot,
                                   PlainTables& plain_tables) {
  std::set<TableName> names;
  for (const TableName& argument : arguments) {
    if (!IsPattern(argument)) {
      names.insert(argument);
      continue;
    }
    std::set<TableName> taken = TablesTakenBy({argument}, snapshot, plain_tables);
    if (taken.empty())
      throw Error(fmt::format("No table matches `{}`. Check the pattern.", argument.ToString()));
    names.merge(taken);
  }
  return names;
}

std::vector<TableSpec> ExpandListed(const ListedTables& listed, const Snapshot& snapshot,
                                    PlainTables& plain_tables) {
  std::vector<TableSpec> specs;
  std::set<TableName> patterns;
  for (const TableSpec& entry : listed.entries()) {
    if (entry.is_unsplit) continue;
    if (IsPattern(entry.name)) {
      patterns.insert(entry.name);
    } else {
      specs.push_back(entry);
    }
  }
  for (const TableName& name : TablesTakenBy(patterns, snapshot, plain_tables)) {
    if (const TableSpec* spec = listed.Find(name); spec && spec->pattern) specs.push_back(*spec);
  }
  return specs;
}

}  // namespace cleave
