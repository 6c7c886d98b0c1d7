#include "proxy/backend/table_properties.h"

#include <ctime>

#include "grammar/parser.h"
#include "grammar/text.h"
#include "proxy/backend/descriptions.h"
#include "proxy/backend/name_finder.h"
#include "proxy/load/source_table.h"

namespace cleave {
namespace {

ast::CreateView DefinitionOf(const StoredView& view) {
  return std::get<ast::CreateView>(Parse(view.statement));
}

// Of the fragments' files. Hive keeps such figures for each partition, if there are any.
Properties FileFigures(const Table& table) {
  if (table.segments.empty() || !PartitionKeys(table).empty()) return {};
  size_t files = 0;
  int64_t bytes = 0;
  for (const Segment& segment : table.segments) {
    if (segment.bytes.size() != segment.digests.size()) return {};
    files += segment.bytes.size();
    for (const auto& entry : segment.bytes) bytes += entry.second;
  }
  return {{"numFiles", std::to_string(files)},
          {"numFilesErasureCoded", "0"},
          {"totalSize", std::to_string(bytes)}};
}

}  // namespace

Table TableOrView(const TableName& name, const Snapshot& snapshot) {
  const TablePtr stored = snapshot.Find(name);
  Table table = stored ? *stored : Table{name};
  table.properties = PropertiesOf(name, snapshot);
  if (stored) return table;
  std::vector<std::string> comments = DefinitionOf(snapshot.views.at(name)).column_comments;
  const std::vector<Field> fields = FieldsOf(name, snapshot);
  comments.resize(fields.size());
  for (size_t i = 0; i < fields.size(); ++i)
    table.columns.push_back(
        {.name = fields[i].name, .type = fields[i].type, .comment = comments[i]});
  return table;
}

Properties PropertiesOf(const TableName& name, const Snapshot& snapshot) {
  const TablePtr table = snapshot.Find(name);
  if (!table) {
    Properties stated = DefinitionOf(snapshot.views.at(name)).properties;
    stated.emplace("bucketing_version", "2");
    return stated;
  }
  Properties properties = table->properties.empty() ? Properties() : FileFigures(*table);
  properties.insert(table->properties.begin(), table->properties.end());
  return properties;
}

Properties PropertiesOfNewTable(Properties stated, bool is_external) {
  stated.emplace("bucketing_version", "2");
  stated.emplace(kDdlTime, std::to_string(std::time(nullptr)));
  if (IsSet(stated, "transactional")) {
    stated.emplace("transactional_properties", "default");
    return stated;
  }
  // Hive 4 manages only transactional tables. It makes another external, but still drops its rows.
  if (!is_external && !IsSet(stated, "EXTERNAL"))
    stated.insert({{"TRANSLATED_TO_EXTERNAL", "TRUE"}, {"external.table.purge", "TRUE"}});
  stated["EXTERNAL"] = "TRUE";
  return stated;
}

void StampDdlTime(Table& table) {
  if (!table.properties.empty()) table.properties[kDdlTime] = std::to_string(std::time(nullptr));
}

std::string MetastoreType(const TableName& name, const Snapshot& snapshot) {
  const TablePtr table = snapshot.Find(name);
  if (!table) return "VIRTUAL_VIEW";
  const Answer* recorded = Recorded(*table, "DESCRIBE FORMATTED");
  for (const Row& row : recorded ? recorded->rows : std::vector<Row>()) {
    if (!IsNull(row.at(0)) && !IsNull(row.at(1)) && Trim(AsBytes(row[0])) == "Table Type:")
      return std::string(Trim(AsBytes(row[1])));
  }
  return IsSet(table->properties, "EXTERNAL") ? "EXTERNAL_TABLE" : "MANAGED_TABLE";
}

}  // namespace cleave
