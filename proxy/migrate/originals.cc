#include "proxy/migrate/originals.h"

#include <algorithm>

#include "grammar/lexer.h"
#include "grammar/text.h"
#include "proxy/migrate/recorded_constraints.h"

namespace cleave {
namespace {

constexpr std::string_view kOutdated = "FORMER ";

std::vector<Row> AnswerTo(const Table& table, const std::string& question) {
  for (const std::string& key : {question, std::string(kOutdated) + question}) {
    if (table.original && table.original->contains(key)) return table.original->at(key).rows;
  }
  return {};
}

// The value in the last row with this label. An earlier row may be a column of the same name.
std::optional<std::string> Detail(const Table& table, std::string_view label) {
  std::optional<std::string> found;
  for (const Row& row : AnswerTo(table, "DESCRIBE FORMATTED")) {
    if (CellAt(row, 0) == label) found = CellAt(row, 1);
  }
  return found;
}

// A Hive's SHOW CREATE TABLE, by clause. It has none for a Spark, which gives one row.
struct RecordedDdl {
  explicit RecordedDdl(const Table& table) {
    const std::vector<Row> rows = AnswerTo(table, "SHOW CREATE TABLE");
    if (rows.size() < 2) return;
    // In the order in which they come.
    const std::vector<std::pair<std::string_view, std::string*>> starts = {
        {"COMMENT ", &comment},    {"PARTITIONED BY", &columns},   {"CLUSTERED BY", &bucketing},
        {"SKEWED BY", &bucketing}, {"ROW FORMAT", &storage},       {"STORED BY", &storage},
        {"LOCATION", &location},   {"TBLPROPERTIES", &properties}, {"ALTER TABLE", &alterations}};
    std::string* clause = &columns;
    for (const Row& row : rows) {
      const std::string line = IsNull(row.at(0)) ? "" : AsBytes(row[0]);
      for (const auto& [start, next] : starts) {
        if (line.starts_with(start) && clause != &alterations) clause = next;
      }
      *clause += (clause->empty() ? "" : "\n") + line;
    }
  }

  std::string columns;
  std::string comment;
  std::string bucketing;
  std::string storage;
  std::string location;
  std::string properties;
  std::string alterations;  // They add the constraints that are relied on.
};

std::vector<std::string> StringsIn(const std::string& sql) {
  std::vector<std::string> strings;
  for (const Token& token : Tokenize(sql)) {
    if (token.kind == Token::Kind::kLiteral && token.text.starts_with('\''))
      strings.push_back(UnquoteString(token.text));
  }
  return strings;
}

// DESCRIBE gives comments with escapes that cannot be told from the text.
void TakeComments(const RecordedDdl& ddl, Table& table) {
  for (std::string_view rest = ddl.columns; !rest.empty();) {
    std::string_view line = rest;
    rest = CutAt(line, '\n');
    const std::vector<Token> tokens = Tokenize(line);
    const std::vector<std::string> strings = StringsIn(std::string(line));
    if (strings.empty() || tokens[0].kind != Token::Kind::kQuotedWord) continue;
    if (const auto position = table.PositionOf(tokens[0].text))
      table.columns[*position].comment = strings.back();
  }
}

}  // namespace

Definition DefinitionOf(const Table& table) {
  if (table.definition) return *table.definition;
  const RecordedDdl ddl(table);
  const std::vector<std::string> location = StringsIn(ddl.location);
  return {.owner_kind = Detail(table, "OwnerType:").value_or("USER"),
          .owner = Detail(table, "Owner:").value_or(""),
          .bucketing = ddl.bucketing,
          .storage = ddl.storage,
          .location = location.empty() ? "" : location[0],
          .constraints = ReadConstraints(AnswerTo(table, "DESCRIBE FORMATTED"), ddl.alterations)};
}

Properties StatedProperties(const Table& table) {
  if (!table.properties.empty()) return table.properties;
  const RecordedDdl ddl(table);
  Properties properties;
  const std::vector<std::string> strings = StringsIn(ddl.properties);
  for (size_t i = 0; i + 1 < strings.size(); i += 2) properties[strings[i]] = strings[i + 1];
  for (std::string& comment : StringsIn(ddl.comment)) properties["comment"] = std::move(comment);
  if (ddl.columns.starts_with("CREATE EXTERNAL")) properties["EXTERNAL"] = "TRUE";
  return properties;
}

bool IsSet(const Properties& properties, const std::string& key) {
  return properties.contains(key) && LowerAscii(properties.at(key)) == "true";
}

bool IsFormatProperty(std::string_view key) {
  return key.starts_with("skip.") || key.starts_with("serialization.") ||
         key == "timestamp.formats" || key == "field.delim" || key == "escape.delim" ||
         key == "separatorChar" || key == "quoteChar" || key == "escapeChar";
}

std::string OwnerOf(const Table& table) {
  const Definition definition = DefinitionOf(table);
  return definition.owner_kind == "USER" ? definition.owner : "";
}

bool OwnsFiles(const Table& table) {
  const Properties properties = StatedProperties(table);
  return !IsSet(properties, "EXTERNAL") || IsSet(properties, "external.table.purge");
}

// Hive moves a folder that it chose itself, unless the table was created as EXTERNAL.
bool FolderFollowsName(const Table& table) {
  const Properties properties = StatedProperties(table);
  const auto& [database, name] = table.name;
  return (!IsSet(properties, "EXTERNAL") || IsSet(properties, "TRANSLATED_TO_EXTERNAL")) &&
         DefinitionOf(table).location.ends_with(
             (database == "default" ? "" : "/" + database + ".db") + "/" + name);
}

std::string OwnFolderOf(const Table& table) {
  return IsSet(StatedProperties(table), "EXTERNAL") ? DefinitionOf(table).location : "";
}

std::string ExternalFolderOf(const Table& table) {
  if (Detail(table, "Type") == "EXTERNAL") return Detail(table, "Location").value_or("");  // Spark.
  if (Detail(table, "Table Type:") != "EXTERNAL_TABLE") return "";
  for (const Row& row : AnswerTo(table, "DESCRIBE FORMATTED")) {
    if (CellAt(row, 1) == "external.table.purge" && LowerAscii(CellAt(row, 2)) == "true") return "";
  }
  return Detail(table, "Location:").value_or("");
}

void OutdateOriginal(Table& table) {
  if (!table.original || !table.properties.empty()) return;
  table.definition = std::make_shared<const Definition>(DefinitionOf(table));
  table.properties = StatedProperties(table);
  Original kept;
  for (const auto& [question, answer] : *table.original) {
    if (question.starts_with(kOutdated)) kept[question] = answer;
    if (question == "DESCRIBE FORMATTED" || question == "SHOW CREATE TABLE")
      kept[std::string(kOutdated) + question] = answer;
    for (const Row& row : question == "DESCRIBE" ? answer.rows : std::vector<Row>()) {
      if (const auto position = table.PositionOf(CellAt(row, 0)))
        table.columns[*position].comment = CellAt(row, 2);
    }
  }
  if (table.original->contains("SHOW CREATE TABLE")) TakeComments(RecordedDdl(table), table);
  table.original = std::make_shared<const Original>(std::move(kept));
}

std::vector<Row> RecordedSection(const Table& table, std::string_view heading) {
  const std::vector<Row> rows = AnswerTo(table, "DESCRIBE FORMATTED");
  const auto first =
      std::ranges::find(rows, heading, [](const Row& row) { return CellAt(row, 0); });
  return {first, std::find_if(first, rows.end(), [](const Row& row) {
            return CellAt(row, 0).empty() && IsNull(row.at(1));
          })};
}

}  // namespace cleave
