#include "proxy/load/listed_tables.h"

#include <fmt/core.h>

#include <mutex>

#include "grammar/error.h"
#include "grammar/text.h"
#include "rewriter/schema/fragment.h"

namespace cleave {

struct ListedTables::Shared {
  std::vector<TableSpec> entries;
  std::map<TableName, const TableSpec*> named;
  std::vector<const TableSpec*> patterns;

  std::mutex mutex;
  std::map<TableName, TableSpec> taken;  // By patterns, so far.
};

ListedTables::ListedTables(std::vector<TableSpec> entries) : shared_(std::make_shared<Shared>()) {
  shared_->entries = std::move(entries);
  for (const TableSpec& entry : shared_->entries) {
    if (IsPattern(entry.name)) {
      shared_->patterns.push_back(&entry);
    } else {
      shared_->named[entry.name] = &entry;
    }
  }
}

const std::vector<TableSpec>& ListedTables::entries() const { return shared_->entries; }

const TableSpec* ListedTables::Find(const TableName& name) const {
  if (const auto own = shared_->named.find(name); own != shared_->named.end())
    return own->second->is_unsplit ? nullptr : own->second;
  std::vector<const TableSpec*> takers;
  for (const TableSpec* pattern : shared_->patterns) {
    if (!TakesTable(pattern->name, name)) continue;
    if (pattern->is_unsplit) return nullptr;
    takers.push_back(pattern);
  }
  if (takers.empty()) return nullptr;
  if (takers.size() > 1) {
    throw Error(
        fmt::format("{}: {} matches both `{}` and `{}` ({}). Narrow one of the patterns, or "
                    "give the table an entry of its own.",
                    takers[1]->location, name.ToString(), takers[1]->name.ToString(),
                    takers[0]->name.ToString(), takers[0]->location),
        "42000");
  }
  const std::scoped_lock lock(shared_->mutex);
  const auto [taken, is_new] = shared_->taken.try_emplace(name, *takers[0]);
  if (is_new) {
    taken->second.name = name;
    taken->second.pattern = takers[0]->name;
  }
  return &taken->second;
}

std::optional<TableName> ParseTablePattern(std::string_view text) {
  if (!ParseTableName(ReplaceAll(text, "*", "x"))) return std::nullopt;
  const size_t dot = text.find('.');
  return TableName{LowerAscii(text.substr(0, dot)), LowerAscii(text.substr(dot + 1))};
}

bool IsPattern(const TableName& name) {
  return HasWildcard(name.database) || HasWildcard(name.table);
}

bool TakesDatabase(const TableName& pattern, const std::string& database) {
  return MatchesWildcards(pattern.database, database) && IsPlainName(database) &&
         !IsInternalName(database) && database != "sys" && database != "information_schema";
}

bool TakesTable(const TableName& pattern, const TableName& name) {
  return TakesDatabase(pattern, name.database) && MatchesWildcards(pattern.table, name.table) &&
         IsPlainName(name.table) && !IsInternalName(name.table);
}

}  // namespace cleave
