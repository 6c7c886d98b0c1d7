#include "proxy/backend/descriptions.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "grammar/error.h"
#include "grammar/text.h"
#include "proxy/backend/column_descriptions.h"
#include "proxy/backend/name_patterns.h"
#include "proxy/backend/table_ddl.h"
#include "proxy/backend/table_details.h"
#include "proxy/backend/table_properties.h"
#include "rewriter/emit/dialect.h"

namespace cleave {
namespace {

// The comments that came from a server's DESCRIBE have their escapes already.
std::string ShownComment(const Table& table, const TableColumn& column) {
  return table.original && table.properties.empty() ? column.comment : WithEscapes(column.comment);
}

Answer DescribeColumns(const Table& table, bool keys_apart) {
  Answer answer{{{"col_name", kString}, {"data_type", kString}, {"comment", kString}}};
  const auto add = [&](const std::vector<TableColumn>& some) {
    for (const TableColumn& column : some)
      answer.rows.push_back({column.name, column.type.ToString(), ShownComment(table, column)});
  };
  add(keys_apart ? OnlyColumns(table, /*keys=*/false) : table.columns);
  if (const auto keys = OnlyColumns(table, /*keys=*/true); !keys.empty()) {
    answer.rows.insert(answer.rows.end(), {{"", {}, {}},
                                           {"# Partition Information", {}, {}},
                                           {"# col_name", "data_type", "comment"}});
    add(keys);
  }
  return answer;
}

// As in Hive, the constraints that are relied on follow as ALTER statements.
std::string ShownDefinition(const Table& table, const std::string& type) {
  TableDdl ddl{type == "EXTERNAL_TABLE" ? "EXTERNAL " : "", DefinitionOf(table), table.properties};
  const std::vector<Constraint> constraints = std::exchange(ddl.definition.constraints, {});
  std::string text = CreateStatement(table, ddl, QuotedAsShown);
  for (const Constraint& each : constraints) {
    if (each.is_relied_on) text += "\n" + StatementToAdd(table, each, QuotedAsShown) + ";";
  }
  return text;
}

Answer Lines(std::string_view text) {
  Answer answer{{{"createtab_stmt", kString}}};
  while (!text.empty()) {
    std::string_view line = text;
    text = CutAt(line, '\n');
    answer.rows.push_back({std::string(line)});
  }
  return answer;
}

// Hive passes properties through a file of lines and tabs, so it cuts a value at each of those.
Answer ListProperties(const Properties& properties) {
  Answer answer{{{"prpt_name", kString}, {"prpt_value", kString}}};
  for (const auto& [key, value] : properties) {
    for (const Row& line : Lines(fmt::format("{}\t{}\n", key, value)).rows) {
      std::string_view name = AsBytes(line[0]);
      const bool has_value = name.find('\t') != std::string_view::npos;
      std::string_view first = CutAt(name, '\t');
      CutAt(first, '\t');
      answer.rows.push_back({std::string(name), has_value ? Value(std::string(first)) : Value()});
    }
  }
  return answer;
}

Answer ShowProperties(const Table& table, const std::optional<std::string>& key) {
  const Answer* recorded = Recorded(table, "SHOW TBLPROPERTIES");
  if (!key) return recorded ? *recorded : ListProperties(table.properties);
  Properties wanted = table.properties;
  std::erase_if(wanted, [&](const auto& entry) { return entry.first != *key; });
  Answer answer = recorded ? *recorded : ListProperties(wanted);
  if (recorded) std::erase_if(answer.rows, [&](const Row& row) { return row[0] != Value(*key); });
  if (answer.rows.empty()) {
    answer.rows.push_back(
        {fmt::format("Table {} does not have property: {}", table.name.ToString(), *key), {}});
  }
  return answer;
}

Answer ShowColumns(const Table& table, const ast::ShowColumns& show) {
  Answer answer{{{"field", kString}}};
  for (const TableColumn& column : table.columns) {
    if (MatchesShowColumnsPattern(column.name, show.pattern.value_or("*")))
      answer.rows.push_back({column.name});
  }
  if (show.sorted) std::sort(answer.rows.begin(), answer.rows.end());
  return answer;
}

Answer NamedAsAsked(Answer definition, const Inspection& inspection) {
  if (inspection.as_written != inspection.table.table) return definition;
  auto& line = std::get<std::string>(definition.rows.at(0).at(0));
  line = ReplaceAll(line, HiveDialect().QualifiedName(inspection.table),
                    HiveDialect().Name(inspection.table.table));
  return definition;
}

}  // namespace

const Answer* Recorded(const Table& table, const std::string& question) {
  return table.original && table.original->contains(question) ? &table.original->at(question)
                                                              : nullptr;
}

std::optional<Answer> Describe(const Inspection& inspection, const Snapshot& snapshot) {
  const auto& [syntax, question, name, as_written] = inspection;
  const bool is_view = snapshot.views.contains(name);
  // The name is unquoted and as it was sent, which is what SQLAlchemy looks for.
  if (!is_view && !snapshot.Find(name))
    throw SemanticError(HiveCode::kTableNotFound, "Table not found " + as_written);
  const Table table = TableOrView(name, snapshot);
  if (syntax.unknown_form) return std::nullopt;
  if (const auto* show = inspection.As<ast::ShowProperties>())
    return ShowProperties(table, show->key);
  if (const auto* show = inspection.As<ast::ShowColumns>()) return ShowColumns(table, *show);
  const bool formatted = question == "DESCRIBE FORMATTED";
  const auto* describe = inspection.As<ast::Describe>();
  if (describe && !describe->path.empty()) return DescribeColumn(table, describe->path, formatted);
  const Row partition =
      syntax.partition.empty() ? Row() : PartitionSpec(table, syntax.partition).Whole();
  if (inspection.As<ast::ShowPartitionDetails>())
    return Answer{{{"tab_name", kString}}, ExtendedLines(table, partition)};
  const Answer* recorded = partition.empty() ? Recorded(table, question) : nullptr;
  const std::string type = MetastoreType(name, snapshot);
  if (inspection.As<ast::ShowCreateTable>()) {
    if (is_view) return Lines(snapshot.views.at(name).statement);
    return NamedAsAsked(recorded ? *recorded : Lines(ShownDefinition(table, type)), inspection);
  }
  if (recorded) return *recorded;
  Answer answer = DescribeColumns(table, /*keys_apart=*/formatted);
  if (question == "DESCRIBE") return answer;
  std::ranges::move(partition.empty() ? TableDetails(table, type, formatted)
                                      : PartitionDetails(table, partition, formatted),
                    std::back_inserter(answer.rows));
  return answer;
}

}  // namespace cleave
