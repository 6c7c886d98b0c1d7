#include "proxy/migrate/originals.h"

#include "grammar/text.h"

namespace cleave {
namespace {

constexpr std::string_view kOutdated = "FORMER ";

std::vector<Row> AnswerTo(const Table& table, const std::string& question) {
  for (const std::string& key : {question, std::string(kOutdated) + question}) {
    if (table.original && table.original->contains(key)) return table.original->at(key).rows;
  }
  return {};
}

std::string TextAt(const Row& row, size_t at) {
  return IsNull(row.at(at)) ? "" : std::string(Trim(AsBytes(row[at])));
}

// The value in the last row with this label. An earlier row may be a column of the same name.
std::optional<std::string> Detail(const Table& table, std::string_view label) {
  std::optional<std::string> found;
  for (const Row& row : AnswerTo(table, "DESCRIBE FORMATTED")) {
    if (TextAt(row, 0) == label) found = TextAt(row, 1);
  }
  return found;
}

}  // namespace

std::string OwnerOf(const Table& table) {
  if (Detail(table, "OwnerType:").value_or("USER") != "USER") return "";
  return Detail(table, "Owner:").value_or("");
}

std::string StorageOf(const Table& table) {
  std::string storage;
  for (const Row& row : AnswerTo(table, "SHOW CREATE TABLE")) {
    const std::string line = IsNull(row.at(0)) ? "" : AsBytes(row[0]);
    if (line.starts_with("LOCATION") || line.starts_with("TBLPROPERTIES")) break;
    if (!storage.empty() || line.starts_with("ROW FORMAT")) storage += line + "\n";
  }
  return storage;
}

std::vector<std::string> FormatPropertiesOf(const Table& table) {
  std::vector<std::string> properties;
  bool are_listed = false;
  for (const Row& row : AnswerTo(table, "SHOW CREATE TABLE")) {
    const std::string line = TextAt(row, 0);
    are_listed = are_listed || line.starts_with("TBLPROPERTIES");
    for (const char* start : {"'skip.", "'serialization.", "'timestamp.formats'", "'field.delim'",
                              "'escape.delim'", "'separatorChar'", "'quoteChar'", "'escapeChar'"}) {
      if (are_listed && line.starts_with(start))
        properties.push_back(line.substr(0, line.rfind('\'') + 1));
    }
  }
  return properties;
}

bool HadDefaults(const Table& table) { return Detail(table, "# Default Constraints").has_value(); }

std::string ExternalFolderOf(const Table& table) {
  if (Detail(table, "Type") == "EXTERNAL") return Detail(table, "Location").value_or("");  // Spark.
  if (Detail(table, "Table Type:") != "EXTERNAL_TABLE") return "";
  for (const Row& row : AnswerTo(table, "DESCRIBE FORMATTED")) {
    if (TextAt(row, 1) == "external.table.purge" && LowerAscii(TextAt(row, 2)) == "true") return "";
  }
  return Detail(table, "Location:").value_or("");
}

void OutdateOriginal(Table& table) {
  if (!table.original) return;
  Original kept;
  for (const auto& [question, answer] : *table.original) {
    if (question.starts_with(kOutdated)) kept[question] = answer;
    if (question == "DESCRIBE FORMATTED" || question == "SHOW CREATE TABLE")
      kept[std::string(kOutdated) + question] = answer;
    for (const Row& row : question == "DESCRIBE" ? answer.rows : std::vector<Row>()) {
      if (const auto position = table.PositionOf(TextAt(row, 0)))
        table.columns[*position].comment = TextAt(row, 2);
    }
  }
  table.original = std::make_shared<const Original>(std::move(kept));
}

}  // namespace cleave
