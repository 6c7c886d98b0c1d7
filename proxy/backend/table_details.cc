#include "proxy/backend/table_details.h"

#include <fmt/format.h>

#include <array>
#include <cctype>

#include "grammar/lexer.h"
#include "grammar/text.h"
#include "proxy/backend/table_ddl.h"

namespace cleave {
namespace {

std::string Padded(std::string_view text) { return fmt::format("{:<20}", WithEscapes(text)); }

// Does nothing for an empty value.
void AddDetail(std::vector<Row>& rows, std::string_view label, std::string_view value) {
  if (!value.empty()) rows.push_back({Padded(label), Padded(value), {}});
}

std::string FolderOf(const Table& table, const Row& partition) {
  const std::string location = DefinitionOf(table).location;
  return location.empty() || partition.empty() ? location
                                               : location + "/" + PartitionName(table, partition);
}

void AddConstraint(std::vector<Row>& rows, const Constraint& constraint) {
  using enum Constraint::Kind;
  AddDetail(rows, "Constraint Name:", constraint.name);
  const std::string sql = constraint.kind == kDefault      ? "Default Value:" + constraint.sql
                          : constraint.kind == kForeignKey ? "Parent:" + constraint.sql
                                                           : "Check Value:" + constraint.sql;
  if (constraint.columns.empty()) rows.push_back({"Column Name:null", Padded(sql), {}});
  for (const std::string& column : constraint.columns) {
    constraint.sql.empty() ? AddDetail(rows, "Column Name:", column)
                           : rows.push_back({Padded("Column Name:" + column), Padded(sql), {}});
  }
  rows.push_back({"", {}, {}});
}

void AddStorageAndConstraints(std::vector<Row>& rows, const Table& table) {
  constexpr std::array kHeadings = {"# Not Null Constraints", "# Default Constraints",
                                    "# Check Constraints",    "# Primary Key",
                                    "# Unique Constraints",   "# Foreign Keys"};
  const std::vector<Row> storage = RecordedSection(table, "# Storage Information");
  if (!storage.empty()) rows.push_back({"", {}, {}});
  rows.insert(rows.end(), storage.begin(), storage.end());
  std::map<Constraint::Kind, std::vector<Constraint>> by_kind;
  for (const Constraint& each : DefinitionOf(table).constraints) by_kind[each.kind].push_back(each);
  if (!by_kind.empty())
    rows.insert(rows.end(), {{"", {}, {}}, {"# Constraints", {}, {}}, {"", {}, {}}});
  for (const auto& [kind, constraints] : by_kind) {
    rows.push_back({kHeadings.at(static_cast<size_t>(kind)), {}, {}});
    AddDetail(rows, "Table:", table.name.ToString());
    for (const Constraint& each : constraints) AddConstraint(rows, each);
  }
}

// SHOW TABLE EXTENDED names types as Thrift does.
std::string ThriftType(Type type) {
  static const std::map<std::string, std::string> kNames = {
      {"array", "list"}, {"bigint", "i64"},   {"boolean", "bool"},
      {"int", "i32"},    {"smallint", "i16"}, {"tinyint", "byte"}};
  std::string text;
  std::string word;
  for (const char c : type.ToString() + " ") {
    if (std::isalnum(static_cast<unsigned char>(c))) {
      word += c;
      continue;
    }
    text += (kNames.contains(word) ? kNames.at(word) : word) + c;
    word.clear();
  }
  return text;
}

std::string ThriftStruct(std::string_view name, const std::vector<TableColumn>& columns) {
  std::vector<std::string> members;
  for (const TableColumn& column : columns)
    members.push_back(ThriftType(column.type) + column.name);
  return columns.empty() ? "" : fmt::format("struct {} {{ {}}}", name, fmt::join(members, ", "));
}

std::string StringAfter(const std::string& clauses, std::string_view keyword) {
  const std::vector<Token> tokens = Tokenize(clauses);
  for (size_t i = 0; i + 1 < tokens.size(); ++i) {
    if (tokens[i].Is(keyword)) return UnquoteString(tokens[i + 1].text);
  }
  return "null";
}

}  // namespace

std::vector<Row> TableDetails(const Table& table, const std::string& type, bool formatted) {
  const Definition definition = DefinitionOf(table);
  Properties parameters = table.properties;
  if (!table.is_plain()) parameters["numRows"] = std::to_string(table.rows());
  std::vector<Row> rows{{"", {}, {}}};
  if (!formatted) {
    std::vector<std::string> pairs;
    for (const auto& [key, value] : parameters) pairs.push_back(fmt::format("{}={}", key, value));
    rows.push_back({"Detailed Table Information",
                    WithEscapes(fmt::format(
                        "Table(tableName:{}, dbName:{}, {}parameters:{{{}}}, tableType:{})",
                        table.name.table, table.name.database,
                        definition.owner.empty() ? "" : "owner:" + definition.owner + ", ",
                        fmt::join(pairs, ", "), type)),
                    ""});
    return rows;
  }
  rows.push_back({"# Detailed Table Information", {}, {}});
  AddDetail(rows, "Database:", table.name.database);
  if (!definition.owner.empty()) AddDetail(rows, "OwnerType:", definition.owner_kind);
  AddDetail(rows, "Owner:", definition.owner);
  AddDetail(rows, "Location:", definition.location);
  AddDetail(rows, "Table Type:", type);
  rows.push_back({"Table Parameters:", {}, {}});
  parameters.erase("numFilesErasureCoded");
  for (const auto& [key, value] : parameters) rows.push_back({"", Padded(key), Padded(value)});
  AddStorageAndConstraints(rows, table);
  return rows;
}

std::vector<Row> PartitionDetails(const Table& table, const Row& partition, bool formatted) {
  std::vector<std::string> texts;
  for (const TableColumn& key : OnlyColumns(table, /*keys=*/true))
    texts.push_back(PartitionText(partition.at(texts.size()), key.type));
  const std::string values = fmt::format("[{}]", fmt::join(texts, ", "));
  std::vector<Row> rows{{"", {}, {}}};
  if (!formatted) {
    rows.push_back({"Detailed Partition Information",
                    WithEscapes(fmt::format("Partition(values:{}, dbName:{}, tableName:{})", values,
                                            table.name.database, table.name.table)),
                    ""});
    return rows;
  }
  rows.push_back({"# Detailed Partition Information", {}, {}});
  AddDetail(rows, "Partition Value:", values);
  AddDetail(rows, "Database:", table.name.database);
  AddDetail(rows, "Table:", table.name.table);
  AddDetail(rows, "Location:", FolderOf(table, partition));
  AddStorageAndConstraints(rows, table);
  return rows;
}

std::vector<Row> ExtendedLines(const Table& table, const Row& partition) {
  const Definition definition = DefinitionOf(table);
  const std::vector<TableColumn> keys = OnlyColumns(table, /*keys=*/true);
  const auto known = [](const std::string& text) { return text.empty() ? "null" : text; };
  std::vector<Row> lines;
  for (const std::string& line :
       {"tableName:" + table.name.table, "owner:" + known(definition.owner),
        "location:" + known(FolderOf(table, partition)),
        "inputformat:" + StringAfter(definition.storage, "inputformat"),
        "outputformat:" + StringAfter(definition.storage, "outputformat"),
        "columns:" + ThriftStruct("columns", OnlyColumns(table, /*keys=*/false)),
        fmt::format("partitioned:{}", !keys.empty()),
        "partitionColumns:" + ThriftStruct("partition_columns", keys), std::string()})
    lines.push_back({line});
  return lines;
}

}  // namespace cleave
