#include "proxy/sites/hive_table.h"

#include <fmt/core.h>

#include "grammar/error.h"
#include "grammar/text.h"
#include "rewriter/emit/dialect.h"

namespace cleave {

std::optional<HiveTable> DescribeHiveTable(Hs2Session& session, const TableName& name) {
  std::vector<std::vector<std::string>> rows;
  try {
    rows = session.Execute("DESCRIBE " + HiveDialect().QualifiedName(name));
  } catch (const Error& error) {
    const auto code = static_cast<HiveCode>(error.code());
    if (code == HiveCode::kTableNotFound || code == HiveCode::kDatabaseNotFound)
      return std::nullopt;
    throw;
  }
  // Every column comes first. Then, after a blank row, the partition keys come again.
  HiveTable described{{name}};
  std::string section = "columns";
  for (const auto& row : rows) {
    const std::string first(Trim(row.at(0)));
    if (row.at(1).empty()) {
      section = first;
    } else if (section == "columns") {
      const auto type = Type::Parse(row[1]);
      if (!type)
        throw Error(fmt::format("Column `{}` of {} has a type that Cleave does not know: {}.",
                                first, name.ToString(), row[1]));
      described.table.columns.push_back({first, *type});
      described.comments.emplace_back(Trim(row.at(2)));
    } else if (section == "# Partition Information") {
      for (TableColumn& column : described.table.columns)
        column.partition_key |= column.name == first;
    }
  }
  return described;
}

bool ChecksPrivileges(const std::optional<std::string>& setting) {
  return LowerAscii(setting.value_or("")) != "false";
}

}  // namespace cleave
