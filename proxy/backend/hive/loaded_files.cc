#include "proxy/backend/hive/loaded_files.h"

#include <fmt/format.h>

#include "proxy/backend/hive/stand_ins.h"
#include "proxy/backend/table_ddl.h"
#include "proxy/hs2/message.h"
#include "proxy/sites/server_errors.h"
#include "rewriter/emit/dialect.h"

namespace cleave {
namespace {

// Temporary tables, in the format that a split table had, over files that are to go into it.
class FileTables {
 public:
  FileTables(Hs2Session& hive, const LoadRequest& request)
      : hive_(hive), request_(request), temporary_(hive) {
    const std::string storage = DefinitionOf(request.table).storage;
    storage_ = storage.empty() ? "STORED AS TEXTFILE" : storage;
  }

  // With a folder of its own, which goes with it.
  std::string Make() {
    const Table table = Unnamed();
    CreateTemporaryTable(temporary_, table.name, table, storage_);
    return HiveDialect().QualifiedName(table.name);
  }

  std::string MakeOver(const std::string& folder) {
    const Table table = Unnamed();
    CreateTemporaryTableOver(temporary_, table.name, table, storage_, folder);
    return HiveDialect().QualifiedName(table.name);
  }

  void Load(const std::string& path, bool is_local, const std::string& table) {
    hive_.Execute(fmt::format("LOAD DATA {}INPATH {} INTO TABLE {}", is_local ? "LOCAL " : "",
                              QuotedToRun(path), table));
  }

  // Gives the number of rows.
  size_t Read(const std::string& table, const std::string& where, const BatchSink& sink) {
    std::vector<std::string> properties;
    for (const auto& [key, value] : StatedProperties(request_.table)) {
      if (IsFormatProperty(key))
        properties.push_back(QuotedToRun(key) + " = " + QuotedToRun(value));
    }
    if (!properties.empty())
      hive_.Execute(
          fmt::format("ALTER TABLE {} SET TBLPROPERTIES ({})", table, fmt::join(properties, ", ")));
    size_t rows = 0;
    hive_.Query({"SELECT * FROM " + table + where, TypesOf(request_.fields), true}, request_.stop,
                [&](Batch batch) {
                  rows += RowCount(batch);
                  sink(std::move(batch));
                });
    return rows;
  }

 private:
  Table Unnamed() const {
    Table table{{"default", "cleave_load_" + crypto::ToHex(crypto::RandomBytes(6))}};
    for (const Field& field : request_.fields) table.columns.push_back({field.name, field.type});
    return table;
  }

  Hs2Session& hive_;
  const LoadRequest& request_;
  TemporaryObjects temporary_;
  std::string storage_;
};

// Hive's own LOAD would move the files, and a failure would then lose them. A table can only lie
// over a folder, so a single file is picked by its name.
size_t ReadInPlace(FileTables& tables, const std::string& path, const BatchSink& sink) {
  const size_t slash = path.rfind('/');
  std::string table;
  std::string where;
  try {
    table = tables.MakeOver(path);
  } catch (const hs2::ServerError& error) {
    if (!SaysNotADirectory(error) || slash == std::string::npos) throw;
    table = tables.MakeOver(path.substr(0, slash + 1));
    where = " WHERE substring_index(INPUT__FILE__NAME, '/', -1) = " +
            QuotedToRun(path.substr(slash + 1));
  }
  return tables.Read(table, where, sink);
}

// The files must go, or the pattern would take them again. Hive first moves them to a folder beside
// theirs, so a file that lands meanwhile is neither half read nor lost.
void TakeMatches(FileTables& tables, const LoadRequest& request, size_t wildcard,
                 const RowTaker& take) {
  const std::string& path = request.path;
  const std::string held = fmt::format("{}.cleave_{}", path.substr(0, path.rfind('/', wildcard)),
                                       crypto::ToHex(crypto::RandomBytes(4)));
  const std::string table = tables.MakeOver(held);
  tables.Load(path, /*is_local=*/false, table);
  try {
    take([&](const BatchSink& sink) { tables.Read(table, "", sink); });
  } catch (const Error& error) {
    throw Error(
        fmt::format("{}\nThe files were moved to {}. Load them from there.", error.what(), held),
        error.sql_state());
  }
  try {
    tables.Load(held, /*is_local=*/false, tables.Make());
  } catch (const Error& error) {
    request.report(fmt::format("{}the rows are loaded, but their files are still in {}: {}",
                               kWarning, held, error.what()));
  }
}

}  // namespace

void ReadThroughHive(Hs2Session& hive, const LoadRequest& request, const RowTaker& take) {
  using enum LoadRequest::Kind;
  FileTables tables(hive, request);
  const std::string& path = request.path;
  const size_t wildcard = path.find_first_of("*?[{");
  if (request.kind == kLoad && wildcard != std::string::npos)
    return TakeMatches(tables, request, wildcard, take);
  take([&](const BatchSink& sink) {
    if (request.kind == kLoadLocal) {
      const std::string table = tables.Make();
      tables.Load(path, /*is_local=*/true, table);
      tables.Read(table, "", sink);
    } else if (ReadInPlace(tables, path, sink) == 0 && request.kind == kLoad) {
      throw SemanticError(HiveCode::kGeneric, "No files matching path " + path + " have rows");
    }
  });
}

}  // namespace cleave
