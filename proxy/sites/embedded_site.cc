#include "proxy/sites/embedded_site.h"

#include <dirent.h>
#include <fmt/format.h>

#include <algorithm>

#include "grammar/error.h"
#include "proxy/duck/gathered.h"
#include "proxy/system/files.h"
#include "rewriter/emit/dialect.h"
#include "rewriter/functions/duckdb_sql.h"

namespace cleave {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kSegmentFile = "data.parquet";
constexpr std::string_view kSegmentOfFile = "string_split(string_split(filename, '/')[-2], '=')[2]";
// A scan holds whole pages of Parquet, which cannot spill.
constexpr size_t kLeastSiteBytes = size_t{64} << 20;
// A scan keeps its pages while it waits for a client. So with this many sub-queries running, the
// site gets twice its share of memory.
constexpr long kCrowdOfSubqueries = 4;

fs::path Created(const fs::path& folder) {
  if (fs::create_directories(folder)) fs::permissions(folder, fs::perms::owner_all);
  return fs::canonical(folder);
}

}  // namespace

EmbeddedSite::EmbeddedSite(Side side, const SiteConfig& config, const fs::path& scratch)
    : Site(side),
      folder_(Created(config.folder)),
      scratch_(scratch),
      memory_(std::max(config.memory, kLeastSiteBytes)),
      value_bytes_(config.value_bytes),
      log_(config) {
  SoundDatabase(parallel_);
}

// A spoiled database goes when the last of its sub-queries has ended.
std::shared_ptr<const duck::Database> EmbeddedSite::SoundDatabase(Instance& instance) {
  const std::scoped_lock lock(mutex_);
  auto& [is_serial, database, limit] = instance;
  if (!database || database->is_spoiled()) {
    database = NewDatabase(is_serial);
    limit = 0;
  }
  const size_t wanted = database.use_count() > kCrowdOfSubqueries ? 2 * memory_ : memory_;
  if (limit != wanted && database->LimitMemory(wanted)) limit = wanted;
  return database;
}

std::shared_ptr<const duck::Database> EmbeddedSite::NewDatabase(bool is_serial) const {
  auto database = std::make_shared<const duck::Database>(scratch_, std::vector{folder_});
  database->LimitValues(value_bytes_);
  duck::Connection(*database).Execute(is_serial ? "SET threads = 1"
                                                : "SET preserve_insertion_order = false");
  // No sub-query has a top-N under a join, so joins may filter scans. An IN list becomes a join,
  // which keeps the order of the rows only if they are the side that probes.
  duck::Connection(*database).Execute(
      fmt::format("SET disabled_optimizers = 'compressed_materialization,filter_pullup{}'",
                  is_serial ? ",join_order,build_side_probe_side" : ""));
  duck::Connection(*database).Execute(
      fmt::format("CREATE MACRO fragment(name, segments) AS TABLE FROM read_parquet("
                  "list_transform(segments, lambda s: {} || name || '/{}=' || s || '/{}'), "
                  "hive_partitioning = false)",
                  DuckDbString(folder_.string() + "/"), kSegmentColumn, kSegmentFile));
  return database;
}

template <typename Step>
auto EmbeddedSite::AtSite(Step step) const {
  try {
    return step();
  } catch (const Error& error) {
    if (error.sql_state() == Cancelled().sql_state()) throw;
    const bool lacks_file =
        std::string_view(error.what()).find("No files found") != std::string_view::npos;
    throw Error(
        fmt::format("The {} site ({}) failed: {}{}", NameOf(side()), folder_.string(), error.what(),
                    lacks_file ? "\nA segment's file is gone. `cleave verify` says which tables "
                                 "are damaged. Restore their files from a backup."
                               : ""),
        error.sql_state());
  }
}

duck::Stream EmbeddedSite::OpenSql(const SqlQuery& query, const std::stop_token& stop) {
  return OpenIn(parallel_, query, stop);
}

duck::Stream EmbeddedSite::OpenSqlInOrder(const SqlQuery& query, const std::stop_token& stop) {
  return OpenIn(serial_, query, stop);
}

duck::Stream EmbeddedSite::OpenIn(Instance& instance, const SqlQuery& query,
                                  const std::stop_token& stop) {
  log_.Note(query.sql);
  log_.AuditSql(query.sql, {}, query.cause);
  struct Running {
    Running(std::shared_ptr<const duck::Database> in, const std::stop_token& stop)
        : database(std::move(in)), connection(*database, stop) {}

    std::shared_ptr<const duck::Database> database;
    duck::Connection connection;
  };
  // Once the buffer is full, each chunk costs two switches of thread. A serial database has no
  // other threads, and its one chunk stays in the cache.
  const size_t buffer_bytes = instance.is_serial ? 1 : 32'000'000;
  const auto running = std::make_shared<Running>(SoundDatabase(instance), stop);
  AtSite([&] {
    // Above a join, a full chunk would overtake the few rows that an operator holds back.
    if (instance.is_serial) running->connection.Execute("SET enable_caching_operators = false");
    running->connection.StartMetered(query.sql, query.types, query.width, buffer_bytes);
  });
  return duck::Gathered(
      [this, running] { return AtSite([&] { return running->connection.NextChunk(); }); });
}

void EmbeddedSite::QuerySql(const SqlQuery& query, const std::stop_token& stop,
                            const BatchSink& sink) {
  const duck::Stream stream = OpenSql(query, stop);
  while (const auto chunk = stream()) sink(chunk->Read(query.types));
}

const Dialect& EmbeddedSite::dialect() { return DuckDbDialect(); }

std::string EmbeddedSite::Probe() {
  return AtSite([&] {
    if (!fs::is_directory(folder_)) throw Error("its folder is gone. Mount or restore it.");
    return "embedded DuckDB " +
           std::string(AsBytes(duck::Connection(*SoundDatabase(parallel_))
                                   .Rows("SELECT version()", {kString})[0][0]));
  });
}

void EmbeddedSite::CreateFragment(const TableName& fragment, const std::vector<Field>&) {
  fs::create_directory(folder_ / fragment.table);
}

fs::path EmbeddedSite::FolderOf(const TableName& fragment, const std::string& segment) const {
  return folder_ / fragment.table / fmt::format("{}={}", kSegmentColumn, segment);
}

std::optional<fs::path> EmbeddedSite::DraftOf(const std::string& segment) {
  return folder_ / DraftName(segment);
}

void EmbeddedSite::AddSegment(const TableName& fragment, const std::string& segment,
                              const fs::path& file) {
  log_.AuditFile(fragment, segment, file);
  const fs::path partition = FolderOf(fragment, segment);
  fs::create_directory(partition);
  Sync(file);
  fs::rename(file, partition / kSegmentFile);
  for (const fs::path& changed : {partition, partition.parent_path(), folder_}) Sync(changed);
}

std::vector<std::string> EmbeddedSite::Fragments() {
  std::vector<std::string> names;
  for (const fs::path& each : fs::directory_iterator(folder_)) names.push_back(each.filename());
  return names;
}

// This runs before each statement, so it makes no path of a segment that is known.
std::vector<std::string> EmbeddedSite::Segments(const TableName& fragment,
                                                const std::set<std::string>& known) {
  std::vector<std::string> segments;
  const fs::path folder = folder_ / fragment.table;
  if (!fs::exists(folder)) return segments;
  const std::unique_ptr<DIR, int (*)(DIR*)> listing(opendir(folder.c_str()), closedir);
  if (!listing)
    throw std::system_error(errno, std::generic_category(), "cannot list " + folder.string());
  std::string segment;
  while (const dirent* entry = readdir(listing.get())) {
    const std::string_view name = entry->d_name;
    if (name.size() <= kSegmentColumn.size()) continue;
    segment = name.substr(kSegmentColumn.size() + 1);
    if (!known.contains(segment) && fs::exists(folder / name / kSegmentFile))
      segments.push_back(segment);
  }
  return segments;
}

std::optional<std::string> EmbeddedSite::FilesOf(const TableName& fragment,
                                                 const std::vector<std::string>& segments) const {
  std::vector<std::string> files;
  for (const std::string& segment : segments) {
    const fs::path file = FolderOf(fragment, segment) / kSegmentFile;
    if (fs::exists(file)) files.push_back(DuckDbString(file.string()));
  }
  if (files.empty()) return std::nullopt;
  return fmt::format("read_parquet([{}], hive_partitioning = false, filename = true)",
                     fmt::join(files, ", "));
}

void EmbeddedSite::ReadNumbered(const TableName& fragment, const std::vector<Field>& fields,
                                int64_t least, const BatchSink& sink) {
  if (const auto files = FilesOf(fragment, Segments(fragment, {})))
    QuerySql(NumberedRows(*files, fields, kSegmentOfFile, least), {}, sink);
}

RowTallies EmbeddedSite::Tally(const TableName& fragment, const std::vector<std::string>& segments,
                               bool, const std::stop_token& stop) {
  RowTallies tallies;
  if (const auto files = FilesOf(fragment, segments))
    QuerySql(TallyQuery(*files, kSegmentOfFile), stop, TallySink(tallies));
  return tallies;
}

void EmbeddedSite::DropDraft(const std::string& segment) {
  fs::remove(folder_ / DraftName(segment));
}

void EmbeddedSite::DropSegments(const TableName& fragment,
                                const std::vector<std::string>& segments) {
  for (const std::string& segment : segments) fs::remove_all(FolderOf(fragment, segment));
}

void EmbeddedSite::DropFragment(const TableName& fragment) {
  fs::remove_all(folder_ / fragment.table);
}

}  // namespace cleave
