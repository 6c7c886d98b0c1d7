#include "proxy/catalog/postgres/membership.h"

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <ctime>

#include "crypto/primitives.h"
#include "proxy/catalog/locks.h"
#include "proxy/system/periodic.h"

namespace cleave {
namespace {

using Wait = PostgresPool::Wait;

constexpr std::chrono::milliseconds kBetweenLooks(20);

// After a restart of PostgreSQL, every member has a whole lease to come back.
constexpr std::string_view kHasLapsed =
    "greatest(renewed, pg_postmaster_start_time()) + lease < clock_timestamp()";

// Unlike the steady clock, this goes on while the machine is suspended.
std::chrono::nanoseconds SinceBoot() {
  timespec now{};
  clock_gettime(CLOCK_BOOTTIME, &now);
  return std::chrono::seconds(now.tv_sec) + std::chrono::nanoseconds(now.tv_nsec);
}

}  // namespace

Membership::Membership(std::shared_ptr<PostgresPool> pool, bool alone)
    : pool_(std::move(pool)), alone_(alone) {
  try {
    Renew();
  } catch (const CatalogOutage&) {
    throw;
  } catch (const Error&) {
    AwaitSignsOfLife();  // Whoever is in the way may be dead.
    Renew();
  }
  heart_ = std::jthread([this](const std::stop_token& stop) { Beat(stop); });
}

Membership::~Membership() {
  heart_ = {};
  try {
    pool_->Use(Wait::kBriefly, [&](const SqlConnection& sql) {
      sql.Queue("DELETE FROM receipts WHERE process = ?1", {pool_->process()});
      sql.Queue("DELETE FROM members WHERE id = ?1", {term_});
    });
  } catch (const Error& error) {
    spdlog::debug("this process's row is left to lapse: {}", error.what());
  }
}

std::chrono::milliseconds Membership::beat() const {
  using std::chrono::milliseconds;
  return std::min(milliseconds(pool_->config().lease) / 4, milliseconds(1000));
}

// `gc` waits for a lease that was reported, so its end is reported at once.
void Membership::Beat(const std::stop_token& stop) {
  constexpr std::chrono::milliseconds kInOutage(200);
  const auto is_news = [&] {
    return reported_oldest_ < seen_ && !leases_.contains(reported_oldest_);
  };
  for (bool has_failed = false; Pause(has_failed ? kInOutage : kBetweenLooks, stop);) {
    if (!has_failed) {
      std::unique_lock lock(mutex_);
      lease_dropped_.wait_for(lock, stop, beat(), is_news);
    }
    if (stop.stop_requested()) return;
    try {
      Renew();
      has_failed = false;
    } catch (const std::exception&) {
      has_failed = true;  // Whoever needs the catalog meets the same error.
    }
  }
}

Error Membership::Refusal() const {
  if (!alone_) return Locks::CatalogIsTaken();
  return Error(
      fmt::format("Other Cleaves are using the catalog at {}. Stop every `cleave serve` first.",
                  pool_->config().Describe()));
}

bool Membership::Pin(const SqlConnection& sql, int64_t term) {
  return !sql.Run("SELECT 1 FROM members WHERE id = ?1 FOR KEY SHARE", {term}).empty();
}

void Membership::Renew() {
  const std::scoped_lock lock(renewal_mutex_);
  const auto next_term = static_cast<int64_t>(crypto::RandomWord() >> 1 | 1);
  bool is_member = false;
  pool_->Use(Wait::kProbing, [&](const SqlConnection& sql) {
    is_member = TryRenewing(sql) || (TryJoining(sql, next_term) && TryRenewing(sql));
    RemoveLapsed(sql);
  });
  if (!is_member) throw Refusal();
}

// The version is read before the leases are. So a lease that is added too late to be reported is
// followed by a snapshot of that version at least.
bool Membership::TryRenewing(const SqlConnection& sql) {
  if (last_term() == 0) return false;
  const auto asked = SinceBoot();
  const int64_t version =
      sql.Number("SELECT coalesce(max(next), 0) FROM counters WHERE name = 'version'");
  std::unique_lock lock(mutex_);
  const int64_t term = term_;
  const int64_t oldest = leases_.empty() ? version : std::min(version, *leases_.begin());
  const SqlParameters dropped{term, last_holder_, fmt::format("{{{}}}", fmt::join(holders_, ","))};
  lock.unlock();
  sql.Queue("DELETE FROM locks WHERE member = ?1 AND holder <= ?2 AND holder <> ALL (?3::BIGINT[])",
            dropped);
  const bool is_there = !sql.Run(
                                "UPDATE members SET renewed = clock_timestamp(), seen = ?2, "
                                "oldest = ?3 WHERE id = ?1 RETURNING 1",
                                {term, version, oldest})
                             .empty();
  lock.lock();
  seen_ = version;
  reported_oldest_ = oldest;
  lasts_until_ = is_there ? asked + pool_->config().lease : std::chrono::nanoseconds();
  if (is_there) return true;
  term_ = 0;
  leases_.clear();
  spdlog::warn("this process was paused or cut off for too long, so its locks and leases lapsed");
  return false;
}

bool Membership::TryJoining(const SqlConnection& sql, int64_t term) {
  sql.Queue(kTakeTurn, {});
  if (sql.Run("INSERT INTO members (id, process, is_alone, lease, renewed) "
              "SELECT ?1, ?2, ?3 = 1, ?4 * INTERVAL '1 second', clock_timestamp() WHERE NOT EXISTS "
              "(SELECT FROM members WHERE process <> ?2 AND (is_alone OR ?3 = 1)) "
              "ON CONFLICT (id) DO UPDATE SET renewed = excluded.renewed RETURNING 1",
              {term, pool_->process(), int64_t{alone_}, pool_->config().lease.count()})
          .empty())
    return false;
  const std::scoped_lock lock(mutex_);
  term_ = term;
  return true;
}

// A process that is paused may have a transaction open, which would keep its row and block others.
void Membership::RemoveLapsed(const SqlConnection& sql) const {
  const std::string lapsed = fmt::format("FROM members WHERE {}", kHasLapsed);
  if (sql.Run("SELECT 1 " + lapsed).empty()) return;
  sql.Run(fmt::format("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = "
                      "current_user AND application_name <> ?1 AND application_name IN "
                      "(SELECT process {})",
                      lapsed),
          {pool_->process()});
  sql.Run(
      fmt::format("DELETE FROM members WHERE id IN (SELECT id {} FOR UPDATE SKIP LOCKED)", lapsed));
}

void Membership::AwaitSignsOfLife() {
  const std::string since = pool_->Run(Wait::kPatiently, "SELECT clock_timestamp()").at(0).at(0);
  for (bool is_one_silent = true; is_one_silent; std::this_thread::sleep_for(kBetweenLooks)) {
    pool_->Use(Wait::kPatiently, [&](const SqlConnection& sql) {
      RemoveLapsed(sql);
      is_one_silent =
          !sql.Run("SELECT 1 FROM members WHERE process <> ?1 AND renewed < ?2::TIMESTAMPTZ",
                   {pool_->process(), since})
               .empty();
    });
  }
}

int64_t Membership::last_term() const {
  const std::scoped_lock lock(mutex_);
  return term_;
}

bool Membership::Lasts(int64_t term) const {
  const std::scoped_lock lock(mutex_);
  return term != 0 && term == term_ && SinceBoot() < lasts_until_;
}

int64_t Membership::Term() {
  while (true) {
    if (const int64_t term = last_term(); Lasts(term)) return term;
    pool_->RequireUp();
    Renew();
  }
}

int64_t Membership::AddLease(int64_t version) {
  while (true) {
    const int64_t term = Term();
    const std::scoped_lock lock(mutex_);
    if (term != term_) continue;
    leases_.insert(version);
    return term;
  }
}

void Membership::DropLease(int64_t term, int64_t version) {
  const std::scoped_lock lock(mutex_);
  if (term != term_) return;
  leases_.erase(leases_.find(version));
  if (version < seen_) lease_dropped_.notify_one();
}

// An idle member still reports the version that it last saw, so its next renewal is awaited.
bool Membership::IsLeasedBefore(int64_t version) {
  if (const std::scoped_lock lock(mutex_); !leases_.empty() && *leases_.begin() < version)
    return true;
  while (true) {
    const auto readers =
        pool_->Run(Wait::kPatiently,
                   "SELECT seen < ?2 AND renewed > clock_timestamp() - INTERVAL '2 seconds' "
                   "FROM members WHERE process <> ?1 AND oldest < ?2",
                   {pool_->process(), version});
    const auto is_awaited = [](const auto& row) { return row[0] == "t"; };
    if (std::ranges::none_of(readers, is_awaited)) return !readers.empty();
    std::this_thread::sleep_for(kBetweenLooks);
  }
}

int64_t Membership::AddHolder() {
  const std::scoped_lock lock(mutex_);
  return *holders_.insert(++last_holder_).first;
}

void Membership::DropHolder(int64_t term, int64_t holder) {
  {
    const std::scoped_lock lock(mutex_);
    holders_.erase(holder);
  }
  try {
    pool_->Run(Wait::kBriefly, "DELETE FROM locks WHERE member = ?1 AND holder = ?2",
               {term, holder});
  } catch (const Error& error) {
    spdlog::debug("a lock is left to the next renewal: {}", error.what());
  }
}

}  // namespace cleave
