#include "proxy/sites/hs2_site.h"

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>

#include "proxy/hs2/message.h"
#include "proxy/sites/hive_duration.h"
#include "proxy/sites/row_stream.h"
#include "proxy/sites/server_errors.h"
#include "rewriter/emit/cluster_sql.h"

namespace cleave {
namespace {

constexpr size_t kMostSessions = 4;

}  // namespace

Hs2Site::Hs2Site(Side side, Endpoint endpoint, const SiteConfig& config,
                 std::filesystem::path scratch)
    : Site(side),
      endpoint_(std::move(endpoint)),
      staging_(side, config, std::move(scratch)),
      log_(config),
      bytes_per_second_(config.bytes_per_second),
      exports_(staging_.exists()) {
  endpoint_.label = fmt::format("the {} site", NameOf(side));
  if (endpoint_.url.user.empty()) endpoint_.url.user = "cleave";
}

void Hs2Site::Audit(Hs2Session& session, const std::string& cause) const {
  session.Watch([this, cause](const std::string& sql, const Settings& settings) {
    log_.AuditSql(sql, settings, cause);
  });
}

std::string Hs2Site::Probe() {
  const std::scoped_lock lock(probe_mutex_);
  if (!probe_ || !probe_->IsAlive()) {
    probe_.reset();
    Endpoint with_short_timeout = endpoint_;
    with_short_timeout.timeout = std::min(with_short_timeout.timeout, std::chrono::seconds(10));
    auto session = std::make_unique<Hs2Session>(with_short_timeout);
    product_ = session->Product();
    probe_ = std::move(session);
  }
  return product_;
}

std::string_view Hs2Site::tested_product() { return ServerDialect::Of(Probe()).tested_product(); }

std::unique_ptr<Hs2Session> Hs2Site::OpenSession() {
  auto session = std::make_unique<Hs2Session>(endpoint_);
  Audit(*session, "");
  is_one_process_ = session->dialect().RunsJobsInProcess(*session);
  session->dialect().Prepare(*session, staging_.is_remote());
  return session;
}

// Jobs that run at once inside HiveServer2's own process share static state, and fail each other.
bool Hs2Site::HasRoomFor(const std::stop_token& stop) const {
  return busy_.size() < kMostSessions && !(is_one_process_ && stop.stop_possible() &&
                                           std::count(busy_.begin(), busy_.end(), stop) > 0);
}

// The turn lasts as long as the result.
std::shared_ptr<const void> Hs2Site::AwaitTurn(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  if (!released_.wait(lock, stop, [&] { return HasRoomFor(stop); })) throw Cancelled();
  busy_.push_back(stop);
  lock.unlock();
  return {this, [stop](Hs2Site* site) {
            const std::scoped_lock again(site->mutex_);
            site->busy_.erase(std::ranges::find(site->busy_, stop));
            site->released_.notify_all();
          }};
}

void Hs2Site::InTurn(const std::string& sql, const std::stop_token& stop,
                     const std::function<void()>& work) {
  const auto turn = AwaitTurn(stop);
  log_.Note(sql);
  work();
}

void Hs2Site::WithSession(const SqlQuery& about, const std::stop_token& stop,
                          const std::function<void(Hs2Session&)>& use, bool waits_its_turn) {
  const auto turn = waits_its_turn ? AwaitTurn(stop) : nullptr;
  std::unique_ptr<Hs2Session> session;
  {
    const std::scoped_lock lock(mutex_);
    if (!idle_.empty()) {
      session = std::move(idle_.back());
      idle_.pop_back();
    }
  }
  const auto release = [&](Hs2Site*) {
    const std::scoped_lock lock(mutex_);
    if (session && !session->connection().is_broken() && idle_.size() < kMostSessions)
      idle_.push_back(std::move(session));
  };
  const std::unique_ptr<Hs2Site, decltype(release)> releaser(this, release);
  try {
    if (!session || !session->IsAlive()) session = OpenSession();
    server_ = &session->dialect();
    log_.Note(about.sql);
    Audit(*session, about.cause);
    // Frees this thread and its place in the pool even if the site hangs.
    const std::stop_callback on_stop(stop, [&] { session->connection().Break(); });
    use(*session);
  } catch (const hs2::ServerError& error) {
    throw Error(fmt::format("The {} site ({}) failed: {}", NameOf(side()), endpoint_.url.address(),
                            error.what()),
                error.sql_state(), error.code());
  }
}

void Hs2Site::Execute(const std::string& sql, const Settings& settings) {
  if (side() == Side::kPublic) throw std::logic_error("the public site takes no SQL text");
  ExecuteOwn(sql, settings);
}

std::vector<std::vector<std::string>> Hs2Site::ExecuteOwn(const std::string& sql,
                                                          const Settings& settings) {
  std::vector<std::vector<std::string>> rows;
  WithSession({sql}, {}, [&](Hs2Session& session) { rows = session.Execute(sql, settings); });
  return rows;
}

void Hs2Site::CreateDatabase(const std::string& database) {
  ExecuteOwn("CREATE DATABASE IF NOT EXISTS " + dialect().Name(database));
}

void Hs2Site::QuerySql(const SqlQuery& query, const std::stop_token& stop, const BatchSink& sink) {
  Run(query, stop, sink, /*waits_its_turn=*/true);
}

// A failed query with `hashes_joins` is retried without that hint, since a wrong estimate can make
// a hash table too large.
void Hs2Site::Run(SqlQuery query, const std::stop_token& stop, const BatchSink& sink,
                  bool waits_its_turn) {
  const auto ask = [&](Hs2Session& session) {
    bool has_begun = false;
    try {
      return session.Query(query, stop, [&](Batch batch) {
        has_begun = true;
        sink(std::move(batch));
      });
    } catch (const hs2::ServerError&) {
      if (has_begun || !std::exchange(query.hashes_joins, false)) throw;
    }
    session.Query(query, stop, sink);
  };
  WithSession(query, stop, ask, waits_its_turn);
}

// A stream stays open as long as its client likes, so it takes no place in the session pool.
duck::Stream Hs2Site::OpenSql(const SqlQuery& query, const std::stop_token& stop) {
  return StreamFrom(
      [this, query](const std::stop_token& own, const BatchSink& sink) {
        Run(query, own, sink, /*waits_its_turn=*/false);
      },
      stop);
}

void Hs2Site::WriteResult(const SqlQuery& query, const std::string& url,
                          const std::stop_token& stop) {
  const std::string sql =
      server().ExportStatement(dialect().Literal(url, kString), !staging_.is_remote(), query.sql);
  Settings settings = query.settings();
  settings.merge(server().write_settings());
  WithSession({.sql = sql, .cause = query.cause}, stop,
              [&](Hs2Session& session) { session.Execute(sql, settings, stop); });
}

void Hs2Site::ExportCarried(const Subquery& subquery, const std::string& url,
                            const std::stop_token& stop) {
  SqlQuery query = SqlFor(subquery, /*named=*/true);
  const std::vector<Field> fields = NamedFields(subquery.checked.plan());
  query.sql = CarriedRows("(" + query.sql + ")", fields);
  query.needs_row_mode |=
      std::ranges::any_of(fields, [](const Field& field) { return field.type.is_datetime(); });
  try {
    return WriteResult(query, url, stop);
  } catch (const Error&) {
    if (stop.stop_requested() || !std::exchange(query.hashes_joins, false)) throw;
  }
  WriteResult(query, url, stop);
}

std::unique_ptr<ExportedRows> Hs2Site::ExportSql(const SqlQuery& query,
                                                 const std::stop_token& stop) {
  // DuckDB would take such a server's Julian dates for others.
  if (!exports_ ||
      (server().release().stores_julian_dates && std::ranges::count(query.types, kDate)))
    return nullptr;
  std::string reason;
  bool is_writing = false;
  const auto write = [&](const std::string& url) {
    is_writing = true;
    WriteResult(query, url, stop);
    is_writing = false;
  };
  try {
    auto rows = std::make_unique<ExportedRows>(staging_.results_folder());
    // With no files there may be no rows, but only the site can say so.
    return staging_.Receive(*rows, write, stop) ? std::move(rows) : nullptr;
  } catch (const std::system_error& error) {
    reason = error.what();
  } catch (const Error& error) {
    if (stop.stop_requested()) throw;
    // The store may be back soon. And any other error may be the sub-query's own, which fetching
    // row by row will then report.
    if (is_writing ? !error.sql_state().starts_with("42") && !SaysFileIsDenied(error)
                   : error.sql_state() == "08S01")
      return nullptr;
    // The site's message may quote values.
    reason =
        is_writing ? "it refuses to write there, with SQLSTATE " + error.sql_state() : error.what();
  }
  if (exports_.exchange(false))
    spdlog::warn(
        "large results of {} will come row by row, which is slow, as its staging is of no use for "
        "them: {}",
        endpoint_.label, reason);
  return nullptr;
}

Weights Hs2Site::weights() const {
  constexpr double kFetchedValue = 1e-6;
  Weights weights{.byte = 1 / bytes_per_second_};
  if (!exports_) weights.value = kFetchedValue;
  return server_ ? server_.load()->WeightsFrom(weights) : weights;
}

const ServerDialect& Hs2Site::server() {
  if (!server_) WithSession({}, {}, [](Hs2Session&) {});
  return *server_;
}

// A server may not tell, so the answer has an upper bound.
std::chrono::milliseconds Hs2Site::idle_timeout() {
  constexpr std::chrono::milliseconds kMost = std::chrono::minutes(20);
  if (idle_timeout_.load().count() > 0) return idle_timeout_;
  WithSession(
      {}, {},
      [&](Hs2Session& session) {
        const auto set =
            ParseHiveDuration(session.Lookup("hive.server2.idle.session.timeout").value_or(""),
                              std::chrono::milliseconds(1));
        idle_timeout_ = set.count() > 0 ? std::min(set, kMost) : kMost;
      },
      /*waits_its_turn=*/false);
  return idle_timeout_;
}

const Dialect& Hs2Site::dialect() { return server().sql(); }

const Dialect& Hs2Site::presumed_dialect() { return server_ ? dialect() : HiveDialect(); }

}  // namespace cleave
