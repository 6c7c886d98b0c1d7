#include "proxy/backend/spark/spark_finish.h"

#include <fmt/format.h>

#include "grammar/text.h"
#include "proxy/backend/needed_rows.h"
#include "proxy/backend/server/server_finish.h"
#include "proxy/sites/segment_file.h"
#include "rewriter/emit/dialect.h"

namespace cleave {
namespace {

[[noreturn]] void Refuse(const std::string& reason) {
  throw Error(
      fmt::format("The query would have to finish on the private Spark, which it cannot: {}.",
                  reason),
      "0A000");
}

// A temporary view is in no database, so `db.table` becomes `table`. That name must have no other
// meaning in the query.
std::string WithBareNames(const std::string& sql, const StatementReading& reading,
                          const std::string& database) {
  const std::vector<Token>& tokens = reading.tokens;
  const auto offset = [&](size_t token) { return FirstCharacters(sql, tokens[token].end).size(); };
  std::string rewritten;
  size_t copied = 0;
  for (size_t i = 1; i < tokens.size(); ++i) {
    for (const auto& [name, uses] : reading.named) {
      if (!tokens[i].is_name() || tokens[i].text != name.table) continue;
      const bool is_qualified = i > 2 && tokens[i - 1].Is(".");
      const bool qualifies = i + 1 < tokens.size() && tokens[i + 1].Is(".");
      if (is_qualified && tokens[i - 2].text == name.database && !reading.Has("with")) {
        rewritten += sql.substr(copied, offset(i - 3) - copied) + " ";
        copied = offset(i - 1);
      } else if (is_qualified ? tokens[i - 2].text == name.database ||
                                    reading.named.contains({tokens[i - 2].text, name.table})
                              : !qualifies && name.database != database) {
        Refuse(fmt::format(
            "`{}` may have two meanings in it. USE {}, and leave the database's name out",
            name.table, name.database));
      }
    }
  }
  return rewritten + sql.substr(copied);
}

void CreateTemporaryView(Store& store, const Hs2Site& site, const StandIn& stand_in, Cursor& rows,
                         TemporaryObjects& objects) {
  const Dialect& spark = SparkDialect();
  std::vector<Field> fields;
  std::vector<std::string> items;
  for (const size_t position : stand_in.positions) {
    const TableColumn& column = stand_in.table->columns[position];
    fields.push_back({fmt::format("c{}", position), column.type});
    items.push_back(fmt::format("CAST(c{} AS {}) AS {}", position,
                                (column.type.is_text() ? kString : column.type).ToString(),
                                spark.Name(column.name)));
  }
  const duck::Database database(store.scratch(), std::nullopt);
  database.LimitMemory(store.query_memory());
  SegmentFile file(database, fields);
  while (const auto batch = rows.Next()) file.Append(*batch);
  const auto folder = std::make_shared<const ExportedRows>(site.staging().folder());
  objects.Keep(folder);
  const std::filesystem::path own = folder->target().parent_path();
  const std::filesystem::path path = own / own.filename();
  file.Write(path);
  const Staging::Offer offer = site.staging().MakeOffer(path);
  objects.Keep(offer.copy);
  const std::string name = spark.Name(stand_in.name.table);
  objects.Create(fmt::format("CREATE TEMPORARY VIEW {} AS SELECT {} FROM parquet.{}", name,
                             fmt::join(items, ", "), spark.Name(offer.url)),
                 "DROP VIEW " + name);
}

}  // namespace

std::unique_ptr<Finish> PlanSparkFinish(Store& store, Hs2Site& site, Hs2Session& session,
                                        const FinishRequest& request) {
  const Statement& statement = request.statement;
  std::vector<StandIn> stand_ins;
  for (const auto& [name, uses] : statement.reading.named) {
    if (request.is_guarded(name))
      Refuse("it would not apply the policies on " + name.ToString() + " (see finish_on_hive)");
    const TablePtr table = statement.snapshot->Find(name);
    // Spark gives a condition its own meaning, so Cleave can work none out.
    const NeededRows needed = FindNeededRows(table, statement.reading, nullptr, request.binding);
    for (const size_t position : needed.positions) {
      const TableColumn& column = table->columns[position];
      if (column.type.is_complex() || column.type.kind == TypeKind::kChar)
        Refuse(fmt::format("`{}` has the type {}", column.name, column.type.ToString()));
    }
    stand_ins.push_back(
        {table, name, needed.positions, Rewrite(needed.query, request.rewriting).plan});
  }
  return std::make_unique<ServerFinish>(
      store, session, WithBareNames(statement.sql, statement.reading, statement.database),
      statement.overlay, std::move(stand_ins),
      [&store, &site](const StandIn& stand_in, Cursor& rows, TemporaryObjects& objects,
                      const std::stop_token&,
                      Progress&) { CreateTemporaryView(store, site, stand_in, rows, objects); });
}

}  // namespace cleave
