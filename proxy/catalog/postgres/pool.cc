#include "proxy/catalog/postgres/pool.h"

#include <thread>

#include "crypto/primitives.h"

namespace cleave {

PostgresPool::PostgresPool(PostgresConfig config)
    : config_(std::move(config)), process_("cleave " + crypto::ToHex(crypto::RandomBytes(8))) {}

bool PostgresPool::is_down() const {
  const std::scoped_lock lock(mutex_);
  return outage_.has_value();
}

void PostgresPool::RequireUp() const {
  const std::scoped_lock lock(mutex_);
  if (outage_) throw CatalogOutage(outage_->error);
}

// A patient statement may be waiting for a lock, so it goes by what the others find.
PostgresConnection::Patience PostgresPool::PatienceFor(Wait wait) const {
  using std::chrono::milliseconds;
  const milliseconds brief = std::max(milliseconds(config_.lease) / 4, milliseconds(1000));
  return [this, wait, brief](milliseconds silence) {
    return silence < brief || (wait == Wait::kPatiently && !is_down());
  };
}

void PostgresPool::TryOn(std::unique_ptr<PostgresConnection> connection, const Work& work) {
  work(*connection);
  connection->Flush();
  const std::scoped_lock lock(mutex_);
  idle_.push_back(std::move(connection));
  outage_.reset();
  was_ever_up_ = true;
}

void PostgresPool::Try(Wait wait, const Work& work) {
  std::unique_lock lock(mutex_);
  returned_.wait(lock, [&] { return wait == Wait::kProbing || busy_ < kMostConnections; });
  if (wait == Wait::kBriefly && outage_) {
    returned_.notify_one();
    throw CatalogOutage(outage_->error);
  }
  ++busy_;
  std::unique_ptr<PostgresConnection> kept;
  if (!idle_.empty()) {
    kept = std::move(idle_.back());
    idle_.pop_back();
  }
  lock.unlock();
  const auto leave = [](PostgresPool* pool) {
    const std::scoped_lock again(pool->mutex_);
    --pool->busy_;
    pool->returned_.notify_one();
  };
  const std::unique_ptr<PostgresPool, decltype(leave)> place(this, leave);

  const Clock::time_point started = Clock::now();
  try {
    if (kept) kept->SetPatience(PatienceFor(wait));
    if (kept) return TryOn(std::move(kept), work);
  } catch (const CatalogOutage&) {
    ++losses_;
    // A server that was restarted has closed the connection, but takes a new one.
    if (Clock::now() - started > std::chrono::seconds(1)) throw;
  }
  TryOn(std::make_unique<PostgresConnection>(config_, process_, PatienceFor(wait)), work);
}

bool PostgresPool::NoteOutage(const CatalogOutage& error) {
  const std::scoped_lock lock(mutex_);
  ++losses_;
  idle_.clear();
  const Clock::time_point since = outage_ ? outage_->since : Clock::now();
  outage_.emplace(Outage{since, error});
  return was_ever_up_ && Clock::now() - since < config_.lease;
}

void PostgresPool::Use(Wait wait, const Work& work) {
  if (wait == Wait::kBriefly) RequireUp();
  while (true) {
    try {
      return Try(wait, work);
    } catch (const CatalogOutage& error) {
      if (!NoteOutage(error) || wait != Wait::kPatiently) throw;
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
  }
}

SqlConnection::Rows PostgresPool::Run(Wait wait, const std::string& sql,
                                      const SqlParameters& parameters) {
  SqlConnection::Rows rows;
  Use(wait, [&](const SqlConnection& connection) { rows = connection.Run(sql, parameters); });
  return rows;
}

// A connection that has thrown is closed, which rolls its transaction back.
void PostgresPool::Read(const Work& work) {
  Use(Wait::kPatiently, [&](const SqlConnection& sql) {
    sql.Queue("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", {});
    work(sql);
    sql.Run("COMMIT");
  });
}

void PostgresPool::Write(const Work& work) {
  const std::scoped_lock lock(write_mutex_);
  Use(Wait::kPatiently, [&](const SqlConnection& sql) {
    sql.Queue("BEGIN", {});
    sql.Queue("SELECT pg_advisory_xact_lock(hashtext('cleave'), 1)", {});
    work(sql);
    sql.Run("COMMIT");
  });
}

}  // namespace cleave
