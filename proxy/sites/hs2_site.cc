#include "proxy/sites/hs2_site.h"

#include <fmt/format.h>

#include "proxy/hs2/message.h"
#include "proxy/system/files.h"
#include "rewriter/emit/dialect.h"

namespace cleave {
namespace {

constexpr int kMostSessions = 4;

}  // namespace

std::string ColumnDefinitions(const std::vector<Field>& fields) {
  std::vector<std::string> columns;
  for (const Field& field : fields)
    columns.push_back(HiveDialect().Name(field.name) + " " +
                      field.type.ToString(Type::Names::kQuoted));
  return fmt::format("{}", fmt::join(columns, ", "));
}

Hs2Site::Hs2Site(Side side, Endpoint endpoint, std::filesystem::path staging,
                 std::filesystem::path log)
    : side_(side),
      endpoint_(std::move(endpoint)),
      staging_(std::move(staging)),
      log_(std::move(log)) {
  endpoint_.label = fmt::format("the {} site", NameOf(side));
  if (endpoint_.url.user.empty()) endpoint_.url.user = "cleave";
}

std::unique_ptr<Hs2Session> Hs2Site::OpenSession() const {
  auto session = std::make_unique<Hs2Session>(endpoint_);
  if (!session->IsSpark()) return session;
  // Integers overflow as in Hive, and dates before 1582 are read as they were written.
  session->Execute("SET spark.sql.ansi.enabled=false");
  session->Execute("SET spark.sql.parquet.datetimeRebaseModeInRead=CORRECTED");
  return session;
}

void Hs2Site::WithSession(const std::string& sql, const std::stop_token& stop,
                          const std::function<void(Hs2Session&)>& use) {
  std::unique_ptr<Hs2Session> session;
  {
    std::unique_lock lock(mutex_);
    if (!released_.wait(lock, stop, [&] { return busy_ < kMostSessions; })) throw Cancelled();
    ++busy_;
    if (!idle_.empty()) {
      session = std::move(idle_.back());
      idle_.pop_back();
    }
  }
  const auto release = [&](Hs2Site*) {
    const std::scoped_lock lock(mutex_);
    if (session && !session->connection().is_broken()) idle_.push_back(std::move(session));
    --busy_;
    released_.notify_all();
  };
  const std::unique_ptr<Hs2Site, decltype(release)> releaser(this, release);
  try {
    if (!session || !session->IsAlive()) session = OpenSession();
    dialect_ = session->IsSpark() ? &SparkDialect() : &HiveDialect();
    if (!log_.empty() && !sql.empty()) AppendToPrivateFile(log_, sql + ";\n");
    // Frees this thread and its place in the pool even if the site hangs.
    const std::stop_callback on_stop(stop, [&] { session->connection().Break(); });
    use(*session);
  } catch (const hs2::ServerError& error) {
    throw Error(fmt::format("The {} site ({}) failed: {}", NameOf(side_), endpoint_.url.address(),
                            error.what()),
                error.sql_state(), error.code());
  }
}

std::vector<std::vector<std::string>> Hs2Site::Execute(const std::string& sql) {
  std::vector<std::vector<std::string>> rows;
  WithSession(sql, {}, [&](Hs2Session& session) { rows = session.Execute(sql); });
  return rows;
}

void Hs2Site::CreateDatabase(const std::string& database) {
  Execute("CREATE DATABASE IF NOT EXISTS " + dialect().Name(database));
}

void Hs2Site::Query(const Subquery& subquery, const std::stop_token& stop, const BatchSink& sink) {
  WithSession(subquery.sql, stop,
              [&](Hs2Session& session) { session.Query(subquery, stop, sink); });
}

const Dialect& Hs2Site::dialect() {
  if (!dialect_) WithSession("", {}, [](Hs2Session&) {});
  return *dialect_;
}

std::filesystem::path Hs2Site::StagingFolder() const {
  if (staging_.empty()) {
    throw Error(
        fmt::format("Loading into the {0} site needs a folder that both it and Cleave can reach. "
                    "Set sites.{0}.staging to file:///PATH.",
                    NameOf(side_)));
  }
  std::filesystem::create_directories(staging_);
  return staging_;
}

// External in Hive, whose managed tables must be transactional, and those take only ORC.
void Hs2Site::CreateFragment(const TableName& fragment, const std::vector<Field>& fields) {
  CreateDatabase(fragment.database);
  Execute(fmt::format(
      "CREATE {}TABLE IF NOT EXISTS {} ({}) PARTITIONED BY ({} string) STORED AS PARQUET "
      "TBLPROPERTIES ('external.table.purge' = 'true')",
      IsSpark() ? "" : "EXTERNAL ", dialect().QualifiedName(fragment), ColumnDefinitions(fields),
      kSegmentColumn));
}

void Hs2Site::AddSegment(const TableName& fragment, const std::string& segment,
                         const std::filesystem::path& file) {
  Execute(fmt::format("LOAD DATA LOCAL INPATH {} INTO TABLE {} PARTITION ({} = '{}')",
                      dialect().Literal(file.string(), kString), dialect().QualifiedName(fragment),
                      kSegmentColumn, segment));
  std::filesystem::remove(file);
}

void Hs2Site::DropFragment(const TableName& fragment) {
  Execute("DROP TABLE IF EXISTS " + dialect().QualifiedName(fragment));
}

}  // namespace cleave
