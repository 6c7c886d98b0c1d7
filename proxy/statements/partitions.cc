#include "proxy/statements/partitions.h"

#include <fmt/format.h>

#include <algorithm>

#include "proxy/load/source_table.h"
#include "proxy/statements/writes/conversion.h"
#include "rewriter/emit/dialect.h"
#include "rewriter/functions/cast.h"
#include "rewriter/types/decimal.h"
#include "rewriter/types/value_text.h"

namespace cleave {
namespace {

// As Hive names a partition's folder.
std::string Escaped(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    const bool special = static_cast<unsigned char>(c) < ' ' ||
                         std::string_view("\"#%'*/:=?\\\x7f{[]^").find(c) != std::string_view::npos;
    escaped += special ? fmt::format("%{:02X}", static_cast<int>(c)) : std::string(1, c);
  }
  return escaped;
}

// A key's value as a partition's name has it.
std::string NameText(const Value& value, Type type) {
  std::string nameless(kDefaultPartition);
  std::string text = IsNull(value) ? "" : ToText(value, type);
  if (text.empty() || (type.is_text() && value == CastValue(nameless, kString, type)))
    return nameless;
  return type.is_decimal() ? DecimalText(WithoutTrailingZeros({AsWide(value), type.scale})) : text;
}

// As the key's type reads it, so that '01' finds the INT 1.
std::string WantedText(const std::string& given, Type type) {
  const Value value = CastValue(given, kString, type);
  return IsNull(value) || type.is_text() ? given : NameText(value, type);
}

// SELECT * FROM (SELECT DISTINCT keys FROM table) table, followed by the user's clauses.
ast::Body QueryOfKeys(const TableName& table, const std::vector<std::string>& keys,
                      const std::optional<ast::Body>& filter, ast::Position at) {
  using Kind = ast::Expr::Kind;
  std::vector<std::string> quoted;
  ast::Query distinct{.select = {.distinct = true}};
  distinct.select.from = {.source = ast::TableName{at, table.database, table.table},
                          .position = at};
  for (const std::string& key : keys) {
    quoted.push_back(HiveDialect().Name(key));
    distinct.select.items.push_back({{Kind::kColumn, at, key}});
  }
  const std::string text = fmt::format("SELECT * FROM (SELECT DISTINCT {} FROM {}) {} {}",
                                       fmt::join(quoted, ", "), HiveDialect().QualifiedName(table),
                                       HiveDialect().Name(table.table), filter ? filter->text : "");
  if (filter && std::holds_alternative<Error>(filter->parsed)) return {text, filter->parsed};
  ast::Query query =
      filter ? *filter->query() : ast::Query{.select = {.items = {{{Kind::kStar, at}}}}};
  query.select.from = {.source = std::make_shared<const ast::Query>(std::move(distinct)),
                       .alias = table.table,
                       .position = at};
  return {text, std::make_shared<const ast::Query>(std::move(query))};
}

}  // namespace

PartitionList::PartitionList(const Table& table, const ast::Inspection& statement)
    : show_(std::get<ast::ShowPartitions>(statement.what)) {
  for (const size_t key : PartitionKeys(table)) {
    const TableColumn& column = table.columns[key];
    keys_.push_back(column.name);
    if (const auto wanted = show_.wanted.find(column.name); wanted != show_.wanted.end())
      wanted->second = WantedText(wanted->second, column.type);
  }
  if (keys_.empty()) throw NotPartitioned(table.name);
  if (statement.unknown_form) {
    throw SyntaxError(*statement.unknown_form,
                      "expected SHOW PARTITIONS table [PARTITION (key = value, ...)] [WHERE ...] "
                      "[ORDER BY ...] [LIMIT n]");
  }
  for (const auto& [key, value] : show_.wanted) {
    if (std::count(keys_.begin(), keys_.end(), key) > 0) continue;
    throw SemanticError(HiveCode::kGeneric,
                        fmt::format("{}: Partition spec {{{}={}}} contains non-partition columns",
                                    table.name.ToString(), key, value));
  }
  query_ = QueryOfKeys(table.name, keys_, show_.filter, statement.table.position);
}

std::optional<std::string> PartitionList::NameOf(const Batch& batch, size_t row) const {
  std::vector<std::string> parts;
  for (size_t i = 0; i < keys_.size(); ++i) {
    const std::string value = NameText(batch[i].Get(row), batch[i].type);
    const auto wanted = show_.wanted.find(keys_[i]);
    if (wanted != show_.wanted.end() && wanted->second != value) return std::nullopt;
    parts.push_back(Escaped(keys_[i]) + "=" + Escaped(value));
  }
  return fmt::format("{}", fmt::join(parts, "/"));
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
