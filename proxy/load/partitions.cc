#include "proxy/load/partitions.h"

#include <fmt/format.h>

#include <algorithm>

#include "grammar/text.h"
#include "proxy/load/source_table.h"
#include "proxy/load/stored_rows.h"
#include "proxy/system/percent.h"
#include "rewriter/emit/dialect.h"
#include "rewriter/functions/cast.h"
#include "rewriter/schema/layout.h"
#include "rewriter/types/decimal.h"
#include "rewriter/types/value_text.h"

namespace cleave {
namespace {

constexpr int kNotPartitioned = 10241;

std::string EscapedForFolder(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    const bool special = static_cast<unsigned char>(c) < ' ' ||
                         std::string_view("\"#%'*/:=?\\\x7f{[]^").find(c) != std::string_view::npos;
    escaped += special ? fmt::format("%{:02X}", static_cast<int>(c)) : std::string(1, c);
  }
  return escaped;
}

bool WasCut(const std::string& given, const Value& value, Type type) {
  if (given.empty() || given == kDefaultPartition) return false;
  if (type.is_text()) return Trim(given) != Trim(AsBytes(value));
  return (type.is_integer() || type.is_decimal()) &&
         CastValue(given, kString, kDouble) != CastValue(ToText(value, type), kString, kDouble);
}

bool Holds(const std::string& comparison, const Value& left, const Value& right) {
  if (IsNull(left) || IsNull(right))
    return comparison == "=" ? left == right
                             : (comparison == "!=" || comparison == "<>") && left != right;
  const std::weak_ordering order = Compare(left, right);
  if (comparison == "!=") return std::is_neq(order);
  return comparison.find(std::is_lt(order)   ? '<'
                         : std::is_gt(order) ? '>'
                                             : '=') != std::string::npos;
}

}  // namespace

bool RowOrder::operator()(const Row& a, const Row& b) const {
  return std::lexicographical_compare(
      a.begin(), a.end(), b.begin(), b.end(), [](const Value& x, const Value& y) {
        return IsNull(x) || IsNull(y) ? !IsNull(y) : std::is_lt(Compare(x, y));
      });
}

Value AsStored(const Value& value, const TableColumn& column) {
  const bool is_nameless =
      column.partition_key && column.type.is_text() && (IsNull(value) || AsBytes(value).empty());
  return is_nameless ? CastValue(std::string(kDefaultPartition), kString, column.type) : value;
}

Value PartitionValue(const std::optional<std::string>& text, const TableColumn& key) {
  if (!text || *text == kDefaultPartition) return AsStored({}, key);
  const Value value = CastValue(*text, kString, key.type);
  if (!IsNull(value)) return AsStored(value, key);
  throw SemanticError(HiveCode::kGeneric,
                      fmt::format("The value of partition column {} cannot be converted to type {}",
                                  key.name, key.type.ToString()));
}

std::string PartitionText(const Value& value, Type type) {
  std::string nameless(kDefaultPartition);
  std::string text = IsNull(value) ? "" : ToText(value, type);
  if (text.empty() || (type.is_text() && value == CastValue(nameless, kString, type)))
    return nameless;
  return type.is_decimal() ? DecimalText(WithoutTrailingZeros({AsWide(value), type.scale})) : text;
}

std::string PartitionName(const Table& table, const Row& partition) {
  std::vector<std::string> parts;
  for (const size_t position : PartitionKeys(table)) {
    const TableColumn& key = table.columns[position];
    parts.push_back(EscapedForFolder(key.name) + "=" +
                    EscapedForFolder(PartitionText(partition.at(parts.size()), key.type)));
  }
  return fmt::format("{}", fmt::join(parts, "/"));
}

// As in Hive, a value that is not of its key's type reads as NULL.
Row PartitionNamed(const Table& table, std::string_view name) {
  Row partition;
  for (const size_t position : PartitionKeys(table)) {
    const TableColumn& key = table.columns[position];
    std::string_view part = name;
    name = CutAt(part, '/');
    const std::string text = PercentDecoded(CutAt(part, '='));
    partition.push_back(AsStored(CastValue(text, kString, key.type), key));
  }
  return partition;
}

std::string PartitionClause(const Table& table, const Row& partition) {
  std::vector<std::string> terms;
  for (const size_t position : PartitionKeys(table)) {
    const TableColumn& key = table.columns[position];
    terms.push_back(
        HiveDialect().Name(key.name) + " = " +
        HiveDialect().Literal(PartitionText(partition.at(terms.size()), key.type), kString));
  }
  return fmt::format("PARTITION ({})", fmt::join(terms, ", "));
}

PartitionSpec::PartitionSpec(const Table& table, const ast::Partition& terms)
    : table_(table.name), keys_(PartitionKeys(table)) {
  std::vector<std::string> shown;
  for (const auto& [name, comparison, value] : terms) {
    const auto position = table.PositionOf(name);
    if (!position || !table.columns[*position].partition_key)
      throw SemanticError(HiveCode::kGeneric, fmt::format("{} is not a partition column of {}",
                                                          name, table.name.ToString()));
    if (comparison.empty()) continue;
    tests_.push_back({*position, comparison, PartitionValue(value, table.columns[*position])});
    if (value && WasCut(*value, tests_.back().value, table.columns[*position].type))
      inexact_ = name;
    shown.push_back(name + comparison + value.value_or("null"));
  }
  text_ = fmt::format("{{{}}}", fmt::join(shown, ", "));
}

void PartitionSpec::RequireExact() const {
  if (inexact_.empty()) return;
  throw SemanticError(HiveCode::kGeneric,
                      fmt::format("The value of partition column {} does not fit its type, in {}",
                                  inexact_, text_));
}

bool PartitionSpec::Matches(const Row& partition) const {
  return std::ranges::all_of(tests_, [&](const Test& test) {
    const auto key = std::ranges::find(keys_, test.position) - keys_.begin();
    return Holds(test.comparison, partition.at(key), test.value);
  });
}

std::map<size_t, Value> PartitionSpec::fixed() const {
  std::map<size_t, Value> values;
  for (const Test& test : tests_) {
    if (test.comparison != "=") throw SyntaxError({}, "this PARTITION takes only =");
    values[test.position] = test.value;
  }
  return values;
}

Row PartitionSpec::Whole() const {
  Row partition;
  for (auto& entry : fixed()) partition.push_back(std::move(entry.second));
  if (partition.size() == keys_.size()) return partition;
  throw SemanticError(
      HiveCode::kGeneric,
      fmt::format("{}: partition spec {} doesn't contain all ({}) partition columns",
                  table_.ToString(), text_, keys_.size()));
}

bool HasClearPartitions(const Table& table) {
  return std::ranges::all_of(table.columns, [](const TableColumn& column) {
    return !column.partition_key || column.cuts_segments();
  });
}

void AddPartitionsOf(const Batch& rows, const std::vector<size_t>& keys, Partitions& partitions) {
  Row partition(keys.size());
  for (size_t row = 0; !keys.empty() && row < RowCount(rows); ++row) {
    for (size_t i = 0; i < keys.size(); ++i) partition[i] = rows[keys[i]].Get(row);
    partitions.insert(partition);
  }
}

Partitions PartitionsOf(const ReadContext& context, const TablePtr& table,
                        const std::stop_token& stop) {
  const std::vector<size_t> keys = PartitionKeys(*table);
  if (keys.empty()) return {};
  Partitions partitions(table->empty_partitions.begin(), table->empty_partitions.end());
  for (const TablePtr& view : SplitByGeneration(table)) {
    if (HasClearPartitions(*view)) {
      for (const Segment& segment : view->segments) partitions.insert(segment.partition);
      continue;
    }
    ReadColumns(context, view, keys, stop, [&](const Vector& ids, const Batch& batch) {
      for (size_t row = 0; row < ids.size(); ++row) partitions.insert(RowAt(batch, row));
    });
  }
  return partitions;
}

void RequirePartition(const ReadContext& context, const TablePtr& table,
                      const ast::Partition& terms, const std::stop_token& stop) {
  if (terms.empty()) return;
  const PartitionSpec spec(*table, terms);
  if (std::ranges::none_of(PartitionsOf(context, table, stop),
                           [&](const Row& partition) { return spec.Matches(partition); }))
    throw SemanticError(HiveCode::kPartitionNotFound, "Partition not found " + spec.text());
}

Error NotPartitioned(const TableName& table) {
  return Error(fmt::format("Table {} is not a partitioned table", table.ToString()), "42000",
               kNotPartitioned);
}

}  // namespace cleave
