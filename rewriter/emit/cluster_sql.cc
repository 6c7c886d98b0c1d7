#include "rewriter/emit/cluster_sql.h"

#include <fmt/format.h>

#include "rewriter/emit/cluster_dialect.h"
#include "rewriter/emit/emitter.h"

namespace cleave {
namespace {

Relation OpenedRows(const Plan& node, const Dialect& site, const ClusterInputs& inputs) {
  const Fetch& fetch = std::get<Fetch>(node.op);
  if (!IsStagedForCluster(node)) return {inputs.rows(node)};

  std::map<ColumnId, std::string> items;
  const auto add = [&](const Column& column, const std::string& carried) {
    items[column.id] = FromCarried(carried, column.type, site) + " AS " + SqlName(column);
  };
  const auto staged = [](const Column& column) { return "staged." + SqlName(column); };
  for (const Column& column : fetch.passed) add(column, staged(column));
  for (const SealedCell& cell : fetch.cells) {
    for (const DecryptedColumn& each : cell.columns)
      add(each.column, OpenCall(inputs.ticket(cell.table), *cell.table, each.position,
                                staged(cell.row_id), staged(cell.cell)));
  }
  std::string list;
  for (const auto& [id, item] : items) list += (list.empty() ? "" : ", ") + item;
  return {fmt::format("(SELECT {} FROM {} staged)", list.empty() ? "TRUE AS c0" : list,
                      inputs.rows(node))};
}

}  // namespace

Type CarriedType(Type type) { return type == kDate ? kString : StoredType(type); }

// The cast also undoes any widening of a computed decimal.
std::string ToCarried(const std::string& sql, Type type) {
  const Type carried = CarriedType(type);
  return carried == kBinary ? sql : fmt::format("CAST({} AS {})", sql, carried.ToString());
}

std::string FromCarried(const std::string& sql, Type type, const Dialect& dialect) {
  return type == kDate ? fmt::format("CAST({} AS DATE)", sql) : dialect.FromStored(sql, type);
}

// Hive gives the columns these names, whatever the query calls them.
std::string CarriedName(size_t position) { return fmt::format("`_col{}`", position); }

std::string CarriedRows(std::string_view from, const std::vector<Field>& fields) {
  std::vector<std::string> items;
  for (const auto& [name, type] : fields)
    items.push_back(ToCarried("carried." + name, type) + " AS " + CarriedName(items.size()));
  return fmt::format("SELECT {} FROM {} carried", fmt::join(items, ", "), from);
}

std::vector<Field> NamedFields(const Plan& plan) {
  std::vector<Field> fields;
  for (const Column& column : plan.outputs) fields.push_back({SqlName(column), column.type});
  if (fields.empty()) fields.push_back({"c0", kBoolean});  // As EmitSql has it.
  return fields;
}

std::string OpenCall(std::string_view ticket, const Table& table, size_t position,
                     std::string_view row_id, std::string_view cell) {
  const TableColumn& column = table.columns[position];
  return fmt::format("cleave_open({}, {}, {}, '{}', {}, {})", ticket, column.group, position,
                     CarriedType(column.type).ToString(), row_id, cell);
}

std::string DigestCall(std::string_view ticket, Side side, DigestExtra extra,
                       const std::map<size_t, std::string>& columns) {
  constexpr std::array kExtras = {"sums", "buckets", "cells", "weighted"};
  std::string numbers;
  std::string values;
  for (const auto& [number, sql] : columns) {
    numbers += fmt::format(" {}", number);
    values += ", " + sql;
  }
  return fmt::format("cleave_digest({}, '{} {}{}'{})", ticket, NameOf(side),
                     kExtras.at(static_cast<size_t>(extra)), numbers, values);
}

// A LIMIT may give other rows each time, and a sub-query in place may run several times.
bool IsStagedForCluster(const Plan& fetch) {
  bool has_limit = false;
  Walk(fetch, [&](const Plan& node) { has_limit |= node.As<Limit>() != nullptr; });
  return has_limit || std::get<Fetch>(fetch.op).source != Source::kPrivate;
}

std::string EmitClusterSql(const Plan& plan, const Dialect& site, const ClusterInputs& inputs,
                           bool named) {
  const auto relation_of = [&](const Plan& node) {
    return node.As<Fetch>() ? std::optional(OpenedRows(node, site, inputs)) : std::nullopt;
  };
  return EmitSql(plan, ClusterDialect(site), relation_of, named);
}

}  // namespace cleave
