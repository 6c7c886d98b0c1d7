#include "proxy/sites/embedded_site.h"

#include <fmt/core.h>

#include "grammar/error.h"
#include "proxy/system/files.h"
#include "rewriter/emit/dialect.h"
#include "rewriter/functions/duckdb_sql.h"

namespace cleave {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kSegmentFile = "data.parquet";

fs::path Created(const fs::path& folder) {
  if (fs::create_directories(folder)) fs::permissions(folder, fs::perms::owner_all);
  return fs::canonical(folder);
}

}  // namespace

EmbeddedSite::EmbeddedSite(Side side, const fs::path& folder, const fs::path& scratch, fs::path log)
    : side_(side), folder_(Created(folder)), log_(std::move(log)), database_(scratch, {{folder_}}) {
  duck::Connection(database_).Execute(
      fmt::format("CREATE MACRO fragment(name, segments) AS TABLE FROM read_parquet("
                  "list_transform(segments, lambda s: {} || name || '/{}=' || s || '/{}'), "
                  "hive_partitioning = false)",
                  DuckDbString(folder_.string() + "/"), kSegmentColumn, kSegmentFile));
}

void EmbeddedSite::Query(const Subquery& subquery, const std::stop_token& stop,
                         const BatchSink& sink) {
  if (!log_.empty()) AppendToPrivateFile(log_, subquery.sql + ";\n");
  duck::Connection connection(database_, stop);
  const auto at_site = [&](auto step) {
    try {
      return step();
    } catch (const Error& error) {
      throw Error(
          fmt::format("The {} site ({}) failed: {}", NameOf(side_), folder_.string(), error.what()),
          error.sql_state());
    }
  };
  at_site([&] { connection.Start(subquery.sql, subquery.types); });
  while (auto batch = at_site([&] { return connection.Next(); })) sink(std::move(*batch));
}

const Dialect& EmbeddedSite::dialect() { return DuckDbDialect(); }

void EmbeddedSite::CreateFragment(const TableName& fragment, const std::vector<Field>&) {
  fs::create_directory(folder_ / fragment.table);
}

void EmbeddedSite::AddSegment(const TableName& fragment, const std::string& segment,
                              const fs::path& file) {
  const fs::path partition =
      folder_ / fragment.table / fmt::format("{}={}", kSegmentColumn, segment);
  fs::create_directory(partition);
  Sync(file);
  fs::rename(file, partition / kSegmentFile);
  for (const fs::path& changed : {partition, partition.parent_path(), folder_}) Sync(changed);
}

void EmbeddedSite::DropFragment(const TableName& fragment) {
  fs::remove_all(folder_ / fragment.table);
}

}  // namespace cleave
