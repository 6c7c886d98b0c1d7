#include "proxy/load/sum_spec.h"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/error.h"
#include "grammar/names.h"
#include "rewriter/binder/row_expression.h"
#include "rewriter/emit/cluster_dialect.h"
#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

bool IsAmongSums(const std::string& sql, const std::vector<std::string>& sums, const Table& table) {
  if (std::ranges::count(sums, sql) > 0) return true;
  const ExprPtr wanted = BindSum(sql, table).expr;
  return std::ranges::any_of(sums, [&](const std::string& each) {
    return HaveSameValue(*wanted, *BindSum(each, table).expr);
  });
}

// A column's name needs no backquotes in the config.
std::string AsSql(const std::string& text, const Table& table) {
  for (const TableColumn& column : table.columns) {
    if (FoldName(column.name) == FoldName(text)) return HiveDialect().Name(column.name);
  }
  return text;
}

void PlaceSum(const std::string& sql, const Table& table, std::vector<ColumnSpec>& specs) {
  std::vector<Placement> placements;
  for (const ColumnSpec& spec : specs) placements.push_back(spec.placement);
  std::vector<std::string>& sums = specs[OwnerOfSum(BindSum(sql, table), placements)].sums;
  if (!IsAmongSums(sql, sums, table)) sums.push_back(sql);
}

}  // namespace

void PlaceSums(const TableSpec& spec, const Table& table, std::vector<ColumnSpec>& specs) {
  for (const auto& [text, location] : spec.sums) {
    try {
      PlaceSum(AsSql(text, table), table, specs);
    } catch (const Error& error) {
      if (spec.pattern) continue;
      throw Error(fmt::format("{}: `sums` of {} cannot have \"{}\". {}", location,
                              spec.name.ToString(), text, error.what()),
                  "42000");
    }
  }
}

std::optional<std::string> WhyNotSummed(const SumSpec& sum, const TableSpec& spec,
                                        const Table& table) {
  try {
    std::vector<ColumnSpec> specs = SpecsFor(spec, table);
    PlaceSum(AsSql(sum.text, table), table, specs);
    return std::nullopt;
  } catch (const Error& error) {
    return error.what();
  }
}

std::string ConfigTextOf(const std::string& sql, const Table& table) {
  for (const TableColumn& column : table.columns) {
    if (sql == HiveDialect().Name(column.name)) return column.name;
  }
  return sql;
}

std::vector<StoredSum> TypedSums(const std::vector<std::string>& sums, const Table& table) {
  std::vector<StoredSum> typed;
  for (const std::string& sql : sums) {
    try {
      typed.push_back({sql, BindSum(sql, table).expr->type});
    } catch (const Error& error) {
      throw Error(fmt::format("{} could no longer have the sum of {}. {} Nothing was changed. Take "
                              "it out of `sums`, and run `cleave apply` first.",
                              table.name.ToString(), sql, error.what()),
                  "42000");
    }
  }
  return typed;
}

std::vector<std::string> SumDifferences(const Table& table, const std::vector<ColumnSpec>& specs) {
  std::vector<std::string> stored;
  for (const StoredSum& sum : table.sums()) stored.push_back(sum.sql);
  std::vector<std::string> wanted;
  for (const ColumnSpec& spec : specs)
    wanted.insert(wanted.end(), spec.sums.begin(), spec.sums.end());
  std::vector<std::string> differences;
  for (const std::string& sql : wanted) {
    if (!IsAmongSums(sql, stored, table)) differences.push_back("it has no sum of " + sql);
  }
  for (const std::string& sql : stored) {
    if (!IsAmongSums(sql, wanted, table)) differences.push_back("it has a sum of " + sql);
  }
  return differences;
}

bool CanSumInCluster(const Sites& sites, const Table& table, const std::vector<ColumnSpec>& specs) {
  const ClusterDialect dialect(sites.at(Side::kPrivate).dialect());
  return std::ranges::all_of(specs, [&](const ColumnSpec& spec) {
    return std::ranges::all_of(spec.sums, [&](const std::string& sql) {
      return dialect.Supports(*BindSum(sql, table).expr);
    });
  });
}

std::optional<std::string> SumThatReads(const Table& table, size_t position) {
  for (const auto& [id, layout] : LayoutsOf(table)) {
    for (const StoredSum& sum : WithLayout(table, layout).sums()) {
      if (BindSum(sum.sql, table).columns.contains(position)) return sum.sql;
    }
  }
  return std::nullopt;
}

}  // namespace cleave
