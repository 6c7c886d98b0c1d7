#include "proxy/statements/partitions.h"

#include <fmt/format.h>

#include <algorithm>

#include "proxy/load/source_table.h"
#include "rewriter/emit/dialect.h"
#include "rewriter/functions/cast.h"

namespace cleave {
namespace {

// As the key's type reads it, so that '01' finds the INT 1.
std::string WantedText(const std::string& given, Type type) {
  const Value value = CastValue(given, kString, type);
  return IsNull(value) || type.is_text() ? given : PartitionText(value, type);
}

// The keys of the rows, and of the partitions that have none.
std::string DistinctKeys(const Table& table, const Table& keys) {
  const Dialect& hive = HiveDialect();
  std::vector<std::string> names;
  for (const TableColumn& key : keys.columns) names.push_back(hive.Name(key.name));
  std::string of_rows = fmt::format("SELECT DISTINCT {} FROM {}", fmt::join(names, ", "),
                                    hive.QualifiedName(table.name));
  if (table.empty_partitions.empty()) return of_rows;
  std::vector<std::string> empty;
  for (const Row& partition : table.empty_partitions) {
    std::vector<std::string> values;
    for (const TableColumn& key : keys.columns)
      values.push_back(fmt::format("CAST({} AS {})",
                                   hive.Literal(partition.at(values.size()), key.type),
                                   key.type.ToString()));
    empty.push_back(fmt::format("struct({})", fmt::join(values, ", ")));
  }
  return fmt::format("{} UNION SELECT inline(array({})) AS ({})", of_rows, fmt::join(empty, ", "),
                     fmt::join(names, ", "));
}

// SELECT * FROM (`distinct`) table, followed by the user's clauses.
ast::Body QueryOfKeys(const std::string& distinct, const TableName& table,
                      const std::optional<ast::Body>& filter, ast::Position at) {
  const std::string text = fmt::format("SELECT * FROM ({}) {} {}", distinct,
                                       HiveDialect().Name(table.table), filter ? filter->text : "");
  if (filter && std::holds_alternative<Error>(filter->parsed)) return {text, filter->parsed};
  ast::Query query =
      filter ? *filter->query() : ast::Query{.select = {.items = {{{ast::Expr::Kind::kStar, at}}}}};
  query.select.from = {
      .source = std::get<ast::QueryPtr>(Parse(distinct)), .alias = table.table, .position = at};
  return {text, std::make_shared<const ast::Query>(std::move(query))};
}

}  // namespace

PartitionList::PartitionList(const Table& table, const ast::Inspection& statement)
    : show_(std::get<ast::ShowPartitions>(statement.what)) {
  for (const size_t key : PartitionKeys(table)) {
    const TableColumn& column = table.columns[key];
    keys_.columns.push_back(column);
    if (const auto wanted = show_.wanted.find(column.name); wanted != show_.wanted.end())
      wanted->second = WantedText(wanted->second, column.type);
  }
  if (keys_.columns.empty()) throw NotPartitioned(table.name);
  if (statement.unknown_form) {
    throw SyntaxError(*statement.unknown_form,
                      "expected SHOW PARTITIONS table [PARTITION (key = value, ...)] [WHERE ...] "
                      "[ORDER BY ...] [LIMIT n]");
  }
  for (const auto& [key, value] : show_.wanted) {
    if (keys_.PositionOf(key)) continue;
    throw SemanticError(HiveCode::kGeneric,
                        fmt::format("{}: Partition spec {{{}={}}} contains non-partition columns",
                                    table.name.ToString(), key, value));
  }
  query_ =
      QueryOfKeys(DistinctKeys(table, keys_), table.name, show_.filter, statement.table.position);
}

std::optional<std::string> PartitionList::NameOf(const Batch& batch, size_t row) const {
  const Row partition = RowAt(batch, row);
  for (size_t i = 0; i < partition.size(); ++i) {
    const TableColumn& key = keys_.columns[i];
    const auto wanted = show_.wanted.find(key.name);
    if (wanted != show_.wanted.end() &&
        wanted->second != PartitionText(partition[i], batch[i].type))
      return std::nullopt;
  }
  Table as_sent = keys_;  // A server that finishes the query sends some types as text.
  for (size_t i = 0; i < partition.size(); ++i) as_sent.columns[i].type = batch[i].type;
  return PartitionName(as_sent, partition);
}

Planned PartitionList::Present(Planned planned) const {
  planned.fields = {{"partition", kString}};
  planned.job = [*this, fields = planned.fields, job = std::move(planned.job)](
                    const std::stop_token& stop, Progress& progress) {
    Answer answer{fields};
    job(stop, progress).rows.Read(SIZE_MAX, [&](const Batch& batch, size_t first, size_t count) {
      for (size_t row = first; row < first + count; ++row) {
        if (const auto name = NameOf(batch, row)) answer.rows.push_back({*name});
      }
    });
    if (!show_.is_ordered) std::sort(answer.rows.begin(), answer.rows.end());
    answer.rows.resize(std::min(answer.rows.size(), show_.limit.value_or(SIZE_MAX)));
    return Result{fields, ResultReader(answer)};
  };
  return planned;
}

}  // namespace cleave
