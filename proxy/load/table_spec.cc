#include "proxy/load/table_spec.h"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/error.h"
#include "grammar/names.h"
#include "grammar/text.h"
#include "proxy/load/residency_spec.h"
#include "proxy/load/sum_spec.h"
#include "rewriter/schema/column_indexes.h"
#include "rewriter/schema/fragment.h"
#include "rewriter/schema/index_key.h"
#include "rewriter/schema/layout.h"
#include "rewriter/types/suggest.h"

namespace cleave {
namespace {

// A group is numbered by the position of its first column.
int GroupOf(const std::vector<ColumnSpec>& specs, size_t position) {
  const std::string& name = specs[position].group;
  const auto first = std::find_if(specs.begin(), specs.end(),
                                  [&](const ColumnSpec& spec) { return spec.group == name; });
  return static_cast<int>(name.empty() ? position : first - specs.begin());
}

std::optional<crypto::IndexKind> IndexOf(const TableColumn& column) {
  return column.index ? std::optional(column.index->domain().kind) : std::nullopt;
}

std::vector<const Table*> TablesOf(const Snapshot& snapshot) {
  std::vector<const Table*> tables;
  for (const auto& entry : snapshot.tables) tables.push_back(entry.second.get());
  for (const auto& entry : snapshot.pending) tables.push_back(entry.second.table.get());
  return tables;
}

bool PlaceAlike(const ColumnSpec& a, const ColumnSpec& b) {
  return a.placement == b.placement && a.index == b.index && a.buckets == b.buckets &&
         a.domain == b.domain && a.group == b.group;
}

ColumnSpec SpecOfColumn(const TableSpec& spec, const Table& table, const TableColumn& column) {
  const ColumnSpec* entry = spec.EntryFor(table, column.name);
  if (entry && entry->name == FoldName(column.name)) return *entry;
  if (column.was_added) return {column.name, spec.location, Placement::kPrivate};
  ColumnSpec placed = entry ? *entry : ColumnSpec{{}, spec.location, spec.otherwise};
  placed.name = column.name;
  placed.placed_by = entry ? fmt::format("the pattern `{}`", entry->name) : "the default";
  return placed;
}

}  // namespace

bool TableSpec::Names(const std::string& column) const {
  const auto has = [&](const auto& list) { return std::count(list.begin(), list.end(), column); };
  return has(order_by) || has(fill_from_sensitive) ||
         std::any_of(columns.begin(), columns.end(),
                     [&](const ColumnSpec& each) { return each.name == column; });
}

const ColumnSpec* TableSpec::EntryFor(const Table& table, const std::string& column) const {
  const std::string folded = FoldName(column);
  const auto named = std::ranges::find(columns, folded, &ColumnSpec::name);
  if (named != columns.end()) return &*named;
  const ColumnSpec* found = nullptr;
  for (const ColumnSpec& entry : columns) {
    // Hive allows a * in a column's name. An entry that spells such a name is no pattern.
    if (!MatchesWildcards(entry.name, folded) || table.PositionOf(entry.name)) continue;
    if (found && !PlaceAlike(*found, entry)) {
      throw Error(
          fmt::format("{}: column `{}` of {} matches both `{}` and `{}` ({}). Narrow one of "
                      "the patterns, or name the column.",
                      entry.location, column, name.ToString(), entry.name, found->name,
                      found->location),
          "42000");
    }
    if (!found) found = &entry;
  }
  return found;
}

std::vector<ColumnSpec> SpecsAsStored(const Table& table) {
  std::vector<ColumnSpec> specs;
  for (const TableColumn& column : table.columns) {
    specs.push_back(
        {column.name, table.name.ToString(), column.placement, IndexOf(column),
         column.configured_buckets > 0 ? std::optional(column.configured_buckets) : std::nullopt,
         SharedDomainOf(column), column.configured_group,
         table.has_configured_order ? column.order : 0});
    for (const StoredSum& sum : column.sums) specs.back().sums.push_back(sum.sql);
  }
  return specs;
}

std::vector<ColumnSpec> SpecsFor(const TableSpec& spec, const Table& table) {
  std::vector<std::string> names;
  std::vector<ColumnSpec> specs;
  for (const TableColumn& column : table.columns) {
    names.push_back(FoldName(column.name));
    specs.push_back(SpecOfColumn(spec, table, column));
  }
  const auto spec_for = [&](const std::string& name, const std::string& location) -> ColumnSpec* {
    const auto found = std::find(names.begin(), names.end(), name);
    // The second of two such columns would take the default, which may be public.
    if (std::count(found, names.end(), name) > 1)
      throw Error(
          fmt::format("{}: two columns of {} are named `{}` but for their case. Rename one.",
                      location, spec.name.ToString(), name));
    if (found != names.end()) return &specs[found - names.begin()];
    if (spec.pattern) return nullptr;
    throw Error(fmt::format("{}: table {} has no column `{}`. {}", location, spec.name.ToString(),
                            name, Suggest(name, names)));
  };
  for (const ColumnSpec& listed : spec.columns) {
    if (!HasWildcard(listed.name)) spec_for(listed.name, listed.location);
  }
  for (const std::string& name : spec.fill_from_sensitive) spec_for(name, spec.location);
  for (ColumnSpec& each : specs) {
    if (each.index && spec.floor.Merges(each.buckets)) each.merged_to = spec.floor.least_rows;
  }
  int place = 0;
  for (const std::string& name : spec.order_by) {
    ColumnSpec* key = spec_for(name, spec.location);
    if (!key) continue;
    if (key->order > 0)
      throw Error(fmt::format("{}: `order_by` has `{}` twice. Keep one.", spec.location, name));
    if (key->placement != Placement::kPublic && !key->index) {
      throw Error(
          fmt::format("{}: ordering rows by `{}` would show the provider its order. `order_by` "
                      "takes public columns, and encrypted ones that have an index.",
                      spec.location, name));
    }
    key->order = ++place;
  }
  PlaceSums(spec, table, specs);
  return specs;
}

std::string NewGenerationName() { return crypto::ToHex(crypto::RandomBytes(6)); }

bool HasPublicFragment(const std::vector<ColumnSpec>& specs) {
  return std::ranges::any_of(
      specs, [](const ColumnSpec& spec) { return spec.placement != Placement::kPrivate; });
}

Table NewGeneration(const Table& source, const std::vector<ColumnSpec>& specs,
                    const Residency& residency, const crypto::Keyring& keyring) {
  Table table{source.name,    {}, NewGenerationName(), keyring.newest_key(), {}, source.kept_source,
              source.original};
  table.residency = residency;
  table.properties = source.properties;
  table.definition = source.definition;
  table.empty_partitions = source.empty_partitions;
  // Row ids start again when a table first goes to the public site, or they would show how many
  // rows it had at home.
  const bool goes_public = !source.HasFragment(Side::kPublic) && LayoutsOf(source).size() == 1 &&
                           HasPublicFragment(specs);
  table.id = source.id.empty() || goes_public ? table.generation : source.id;
  table.layout_id = source.layout_id;
  table.revision = source.revision;
  for (size_t i = 0; i < specs.size(); ++i) {
    const TableColumn& column = source.columns[i];
    if (!column.type.is_storable()) {
      throw Error(
          fmt::format("Cleave cannot store {}: column `{}` has the type {}. Leave the table out of "
                      "the config, list it as `unsplit`, or split a copy without that column.",
                      source.name.ToString(), column.name, column.type.ToString()));
    }
    if (column.type.is_complex() && specs[i].index) {
      throw Error(
          fmt::format("{}: `{}` has the type {}, which cannot have an index. Give it `none`.",
                      specs[i].location, column.name, column.type.ToString()));
    }
    table.columns.push_back({.name = column.name,
                             .type = column.type,
                             .partition_key = column.partition_key && column.type != kBinary,
                             .placement = specs[i].placement,
                             .group = GroupOf(specs, i),
                             .configured_buckets = specs[i].buckets.value_or(0),
                             .order = specs[i].order,
                             .configured_group = specs[i].group,
                             .comment = column.comment,
                             .was_added = column.was_added,
                             .sums = TypedSums(specs[i].sums, source)});
    table.has_configured_order |= specs[i].order > 0;
  }
  return table;
}

bool NeedsMerging(const Table& table, size_t position, const ColumnSpec& spec) {
  return table.columns[position].index && table.has_split_rows() &&
         std::ranges::any_of(IndexesOf(table, position), [&](const crypto::BucketIndex* index) {
           return index->domain().least_rows < spec.merged_to;
         });
}

std::vector<std::string> Differences(const Table& table, const TableSpec& spec) {
  return Differences(table, SpecsFor(spec, table), ResidencyFor(spec, table));
}

std::vector<std::string> Differences(const Table& table, const std::vector<ColumnSpec>& specs,
                                     const Residency& residency) {
  std::vector<std::string> differences = ResidencyDifferences(table.residency, residency);
  for (size_t i = 0; i < specs.size(); ++i) {
    const TableColumn& column = table.columns[i];
    const ColumnSpec& spec = specs[i];
    if (column.placement != spec.placement) {
      differences.push_back(fmt::format("{} is {}, not {}", column.name, NameOf(column.placement),
                                        NameOf(spec.placement)));
    } else if (IndexOf(column) != spec.index || SharedDomainOf(column) != spec.domain) {
      differences.push_back(column.name + " has another index or domain");
    } else if (column.configured_buckets != spec.buckets.value_or(0)) {
      differences.push_back(column.name + " has another number of buckets");
    } else if (NeedsMerging(table, i, spec)) {
      differences.push_back(fmt::format("{} has buckets that `strict` has not merged to {} rows",
                                        column.name, spec.merged_to));
    } else if (spec.group.empty() ? !specs[column.group].group.empty()
                                  : column.group != GroupOf(specs, i)) {
      differences.push_back(column.name + " is in another group");
    } else if (spec.order > 0 && spec.order != column.order) {
      differences.push_back(column.name + " has another place in the order of the rows");
    }
  }
  std::ranges::move(SumDifferences(table, specs), std::back_inserter(differences));
  return differences;
}

// A domain in the config has no slash in its name, so it never clashes with a column's own.
std::string DomainName(const Table& table, const ColumnSpec& spec) {
  return spec.domain.empty() ? table.generation + "/" + spec.name : spec.domain;
}

std::string SharedDomainOf(const TableColumn& column) {
  const bool is_shared = column.index && column.index->domain().name.find('/') == std::string::npos;
  return is_shared ? column.index->domain().name : "";
}

int NewestVersion(const Snapshot& snapshot, const std::string& domain) {
  int newest = 0;
  for (const Table* table : TablesOf(snapshot)) {
    for (const TableColumn& column : table->columns) {
      if (column.index && column.index->domain().name == domain)
        newest = std::max(newest, column.index->domain().version);
    }
  }
  return newest;
}

std::shared_ptr<const crypto::BucketIndex> FindDomain(const Snapshot& snapshot, const Table& table,
                                                      const ColumnSpec& spec, Type type) {
  std::vector<const Table*> tables = TablesOf(snapshot);
  std::erase_if(tables, [&](const Table* each) {
    return !each->has_split_rows() && !snapshot.pending.contains(each->name);
  });
  tables.push_back(&table);
  const Table* owner = nullptr;
  const TableColumn* found = nullptr;
  int least = std::max(spec.least_version, kUnsharedVersion + 1);
  for (const Table* other : tables) {
    for (const TableColumn& column : other->columns) {
      if (!column.index || column.index->domain().name != spec.domain ||
          column.index->domain().version < least)
        continue;
      owner = other;
      found = &column;
      least = column.index->domain().version + 1;
    }
  }
  if (!found) return nullptr;
  if (IndexOf(*found) == spec.index && KeyFamily(found->type) == KeyFamily(type))
    return found->index;
  throw Error(fmt::format(
      "{}: `{}` ({}) cannot share the domain `{}` with {}.{} ({}, {} index). Columns of "
      "a domain need the same kind of index and of type; give it another domain.",
      spec.location, spec.name, type.ToString(), spec.domain, owner->name.ToString(), found->name,
      found->type.ToString(), NameOf(found->index->domain().kind)));
}

bool IsPlainName(std::string_view name) {
  return !name.empty() &&
         name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") == std::string_view::npos;
}

bool MatchesWildcards(std::string_view pattern, std::string_view name) {
  if (!HasWildcard(pattern)) return pattern == name;
  std::string_view piece = pattern;
  std::string_view rest = CutAt(piece, '*');
  if (!name.starts_with(piece)) return false;
  name.remove_prefix(piece.size());
  while (HasWildcard(rest)) {
    piece = rest;
    rest = CutAt(piece, '*');
    const size_t at = name.find(piece);
    if (at == std::string_view::npos) return false;
    name.remove_prefix(at + piece.size());
  }
  return name.ends_with(rest);
}

std::optional<TableName> ParseTableName(std::string_view text) {
  const std::string lower = LowerAscii(text);
  const size_t dot = lower.find('.');
  if (dot == std::string::npos) return std::nullopt;
  TableName name{lower.substr(0, dot), lower.substr(dot + 1)};
  const bool ours = name.database == kPrivateDatabase || name.database == kPublicDatabase;
  if (!IsPlainName(name.database) || !IsPlainName(name.table) || ours) return std::nullopt;
  return name;
}

}  // namespace cleave
