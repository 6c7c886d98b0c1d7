#include "proxy/sites/hive_table.h"

#include <fmt/format.h>

#include "grammar/error.h"
#include "grammar/text.h"
#include "proxy/sites/server_errors.h"
#include "rewriter/emit/dialect.h"
#include "rewriter/schema/fragment.h"

namespace cleave {

std::optional<Table> DescribeHiveTable(Hs2Session& session, const TableName& name) {
  std::vector<std::vector<std::string>> rows;
  try {
    rows = session.Execute("DESCRIBE " + HiveDialect().QualifiedName(name));
  } catch (const Error& error) {
    if (SaysAbsent(error)) return std::nullopt;
    throw;
  }
  // Every column comes first. Then, after a blank row, the partition keys come again.
  Table described{name};
  std::string section = "columns";
  for (const auto& row : rows) {
    const std::string first(Trim(row.at(0)));
    if (first.starts_with("# col_name")) continue;
    if (row.at(1).empty()) {
      // Hive 2 has a blank row under a heading too.
      if (section == "columns" || !first.empty()) section = first;
    } else if (section == "columns") {
      const auto type = Type::Parse(row[1]);
      if (!type)
        throw Error(fmt::format("Column `{}` of {} has a type that Cleave does not know: {}.",
                                first, name.ToString(), row[1]));
      described.columns.push_back(
          {.name = first, .type = *type, .comment = std::string(Trim(row.at(2)))});
    } else if (section == "# Partition Information") {
      for (TableColumn& column : described.columns) column.partition_key |= column.name == first;
    }
  }
  return described;
}

std::string ColumnDefinitions(const std::vector<Field>& fields) {
  std::vector<std::string> columns;
  for (const Field& field : fields)
    columns.push_back(HiveDialect().Name(field.name) + " " +
                      field.type.ToString(Type::Names::kQuoted));
  return fmt::format("{}", fmt::join(columns, ", "));
}

std::string PlainDefinition(const Table& table, std::string_view format) {
  std::map<bool, std::vector<std::string>> lists;
  for (const TableColumn& column : table.columns) {
    lists[column.partition_key].push_back(
        ColumnDefinitions({{column.name, column.type}}) +
        (column.comment.empty() ? ""
                                : " COMMENT " + HiveDialect().Literal(column.comment, kString)));
  }
  return fmt::format(
      "CREATE TABLE {} ({}){} STORED AS {}", HiveDialect().QualifiedName(table.name),
      fmt::join(lists[false], ", "),
      lists.contains(true) ? fmt::format(" PARTITIONED BY ({})", fmt::join(lists[true], ", ")) : "",
      format);
}

// The input format is an abstract class, so reading the table still fails.
std::string MarkerDefinition(const Table& table, const ServerDialect& server) {
  return fmt::format(
      "{} {} ({}) STORED AS INPUTFORMAT "
      "'org.apache.hadoop.mapred.FileInputFormat' OUTPUTFORMAT "
      "'org.apache.hadoop.hive.ql.io.HiveIgnoreKeyTextOutputFormat' TBLPROPERTIES "
      "('external.table.purge' = 'true', 'hive.serialization.extend.additional.nesting.levels' = "
      "'true')",
      server.create_table(), HiveDialect().QualifiedName(MarkerName(table.name)),
      ColumnDefinitions(table.fields()));
}

}  // namespace cleave
