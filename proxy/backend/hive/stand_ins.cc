#include "proxy/backend/hive/stand_ins.h"

#include <fmt/core.h>

#include <fstream>

#include "grammar/text.h"
#include "proxy/backend/hive/row_file.h"
#include "proxy/hs2/message.h"
#include "proxy/sites/hive_table.h"
#include "rewriter/emit/dialect.h"
#include "rewriter/types/delimited_text.h"

namespace cleave {
namespace {

std::string Qualified(const TableName& name) { return HiveDialect().QualifiedName(name); }
std::string Quoted(const std::string& text) { return HiveDialect().Literal(text, kString); }
std::string DropStatement(const TableName& name) {
  return "DROP TABLE " + Qualified(name) + " PURGE";
}

bool ReadsJson(TemporaryObjects& objects) {
  return objects.session().dialect().release().reads_json;
}

// Gives the reason if Hive cannot read the file, or does not let this user load it.
std::optional<std::string> CreateByLoading(TemporaryObjects& objects, const Staging& staging,
                                           const StandIn& stand_in,
                                           const std::filesystem::path& file,
                                           const std::stop_token& stop) {
  if (!staging.exists()) return "sites.private.staging is not set";
  CreateTemporaryTable(objects, stand_in.name, *stand_in.table);
  const Staging::Offer offer = staging.MakeOffer(file);
  try {
    objects.session().Execute(
        fmt::format("LOAD DATA {} INTO TABLE {}", offer.clause, Qualified(stand_in.name)), {},
        stop);
    return std::nullopt;
  } catch (const hs2::ServerError& error) {
    objects.DropLast();
    return fmt::format("LOAD DATA from staging failed: {}",
                       FirstLine(staging.Explain(error).what()));
  }
}

void CreateByInserting(TemporaryObjects& objects, const StandIn& stand_in,
                       const std::filesystem::path& file, const std::stop_token& stop) {
  constexpr size_t kBytesPerStatement = size_t{1} << 20;
  // Hive's JSON writer would lose digits.
  CreateTemporaryTable(
      objects, stand_in.name, *stand_in.table,
      "ROW FORMAT SERDE 'org.apache.hadoop.hive.serde2.lazybinary.LazyBinarySerDe' STORED AS "
      "SEQUENCEFILE");
  const std::string row_type = Quoted(RowFile::RowType(*stand_in.table).ToString());
  std::ifstream lines(file);
  while (lines.peek() != EOF) {
    std::string values;
    for (std::string line; values.size() < kBytesPerStatement && std::getline(lines, line);)
      values += (values.empty() ? "" : ", ") + Quoted(line);
    objects.session().Execute(
        fmt::format("INSERT INTO {} SELECT inline(array(json_read(line, {}))) FROM "
                    "(SELECT explode(array({})) AS line) staged",
                    Qualified(stand_in.name), row_type, values),
        {}, stop);
  }
  if (!lines.eof()) throw Error("Cleave cannot read back " + file.string());
}

}  // namespace

void CreateTemporaryTable(TemporaryObjects& objects, const TableName& name, const Table& table,
                          std::string_view format) {
  if (format.empty()) format = ReadsJson(objects) ? "STORED AS JSONFILE" : kDelimitedFormat;
  objects.Create(fmt::format("CREATE TEMPORARY TABLE {} ({}) {}", Qualified(name),
                             ColumnDefinitions(table.fields()), format),
                 DropStatement(name));
}

void CreateTemporaryTableOver(TemporaryObjects& objects, const TableName& name, const Table& table,
                              std::string_view format, const std::string& folder) {
  objects.Create(
      fmt::format("CREATE TEMPORARY EXTERNAL TABLE {} ({}) {} LOCATION {}", Qualified(name),
                  ColumnDefinitions(table.fields()), format, Quoted(folder)),
      DropStatement(name));
}

void CreateTemporaryTableFrom(Store& store, const Staging& staging, const StandIn& stand_in,
                              Cursor& rows, TemporaryObjects& objects, const std::stop_token& stop,
                              Progress& progress) {
  const RowFile file(staging.exists() ? staging.folder() : store.scratch(), stand_in.positions,
                     ReadsJson(objects));
  while (const auto batch = rows.Next()) file.Append(*batch);
  const auto obstacle = CreateByLoading(objects, staging, stand_in, file.path(), stop);
  if (!obstacle) return;
  const std::string risk = fmt::format(
      "the decrypted rows of {} can reach the private Hive only in the text of statements, which "
      "it may log, since {}",
      stand_in.label(), *obstacle);
  if (!ReadsJson(objects))
    throw Error(
        fmt::format("A Hive before 4.0 takes rows only through staging, but {}.", *obstacle));
  if (store.is_strict()) throw Error(fmt::format("`strict` refuses this: {}.", risk), "42000");
  progress.Say(std::string(kWarning) + risk);
  CreateByInserting(objects, stand_in, file.path(), stop);
}

}  // namespace cleave
