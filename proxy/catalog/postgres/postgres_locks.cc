#include "proxy/catalog/postgres/postgres_locks.h"

#include <algorithm>

namespace cleave {
namespace {

constexpr auto kPatiently = PostgresPool::Wait::kPatiently;

// The lock for upkeep is the one on the empty name.
std::set<TableName> UpkeepName() { return {TableName()}; }

std::string WordFor(Locks::Purpose purpose) {
  if (purpose == Locks::Purpose::kAppending) return "appending";
  return purpose == Locks::Purpose::kWriting ? "writing" : "moving";
}

Error LockLapsed() {
  return Error(
      "This Cleave was paused or cut off from the catalog for too long, and has lost its lock. So "
      "it has stopped, and committed nothing more. Try again.",
      "40001");
}

class PostgresLease final : public Locks::Guard {
 public:
  PostgresLease(Membership& membership, int64_t version)
      : membership_(membership), version_(version), term_(membership.AddLease(version)) {}
  PostgresLease(const PostgresLease&) = delete;
  PostgresLease& operator=(const PostgresLease&) = delete;
  ~PostgresLease() override { membership_.DropLease(term_, version_); }

  void Confirm() const override {
    if (membership_.Term() == term_) return;
    throw Error(
        "This Cleave was paused or cut off from the catalog for too long, so `gc` may have dropped "
        "rows that the statement reads. Run it again.",
        "40001");
  }

 private:
  Membership& membership_;
  const int64_t version_;
  const int64_t term_;
};

}  // namespace

class PostgresLocks::Holder final : public Guard {
 public:
  Holder(const PostgresLocks& locks, int64_t term, const std::set<TableName>& names)
      : locks_(locks), membership_(locks.membership_), term_(term), id_(membership_.AddHolder()) {
    const std::scoped_lock lock(locks_.mutex_);
    for (const TableName& name : names) entries_.push_back(locks_.terms_.emplace(name, term));
  }
  Holder(const Holder&) = delete;
  Holder& operator=(const Holder&) = delete;

  ~Holder() override {
    membership_.DropHolder(term_, id_);
    const std::scoped_lock lock(locks_.mutex_);
    for (const auto& entry : entries_) locks_.terms_.erase(entry);
  }

  // Takes a place in the queue of each name, and gives who is ahead.
  SqlConnection::Rows Arrive(Purpose purpose) const {
    SqlConnection::Rows ahead;
    membership_.pool().Use(kPatiently, [&](const SqlConnection& sql) {
      sql.Queue("BEGIN", {});
      sql.Queue(Membership::kTakeTurn, {});
      sql.Queue("SELECT nextval('arrivals')", {});
      for (const auto& entry : entries_) {
        sql.Queue(
            "INSERT INTO locks SELECT id, ?2, ?3, ?4, ?5, currval('arrivals') FROM members "
            "WHERE id = ?1 ON CONFLICT DO NOTHING",
            {term_, id_, entry->first.database, entry->first.table, WordFor(purpose)});
      }
      sql.Queue("COMMIT", {});
      ahead = sql.Run(kAhead, {term_, id_});
    });
    return WithoutOwn(std::move(ahead));
  }

  // The database, table and purpose of each lock that this one waits for.
  SqlConnection::Rows Ahead() const {
    return WithoutOwn(membership_.pool().Run(kPatiently, kAhead, {term_, id_}));
  }

  void Confirm() const override { Ahead(); }

  bool TryUpgrading() override {
    bool is_upgraded = false;
    membership_.pool().Use(kPatiently, [&](const SqlConnection& sql) {
      sql.Queue(Membership::kTakeTurn, {});
      is_upgraded = !sql.Run(
                            "UPDATE locks own SET purpose = 'writing' WHERE member = ?1 AND "
                            "holder = ?2 AND NOT EXISTS (SELECT FROM locks other WHERE "
                            "other.db = own.db AND other.name = own.name AND "
                            "other.arrival <> own.arrival AND other.purpose = 'appending') "
                            "RETURNING 1",
                            {term_, id_})
                         .empty();
    });
    return is_upgraded;
  }

 private:
  // Each of its own rows gives one row at least, with NULLs if none is ahead.
  static constexpr const char* kAhead =
      "SELECT other.db, other.name, other.purpose FROM locks own LEFT JOIN locks other "
      "ON other.db = own.db AND other.name = own.name AND other.arrival < own.arrival "
      "AND (other.purpose <> 'appending' OR own.purpose <> 'appending') "
      "WHERE own.member = ?1 AND own.holder = ?2";

  static SqlConnection::Rows WithoutOwn(SqlConnection::Rows rows) {
    if (rows.empty()) throw LockLapsed();
    std::erase_if(rows, [](const auto& row) { return row[2].empty(); });
    return rows;
  }

  const PostgresLocks& locks_;
  Membership& membership_;
  const int64_t term_;
  const int64_t id_;
  std::vector<std::multimap<TableName, int64_t>::iterator> entries_;
};

bool PostgresLocks::HasLapsed(int64_t term, const std::set<TableName>& names) const {
  const std::scoped_lock lock(mutex_);
  return std::ranges::any_of(names, [&](const TableName& name) {
    const auto [first, end] = terms_.equal_range(name);
    return std::any_of(first, end, [&](const auto& entry) { return entry.second != term; });
  });
}

Locks::Held PostgresLocks::ForUpkeep() const {
  auto holder = std::make_unique<Holder>(*this, membership_.Term(), UpkeepName());
  if (holder->Arrive(Purpose::kWriting).empty()) return holder;
  membership_.AwaitSignsOfLife();  // The other command may have been killed.
  if (holder->Ahead().empty()) return holder;
  throw UpkeepIsRunning();
}

Locks::Held PostgresLocks::LockTables(const std::set<TableName>& names, Purpose purpose,
                                      const std::stop_token& stop) const {
  constexpr std::chrono::milliseconds kLongestPause(25);
  std::chrono::milliseconds pause(1);
  const auto wait = [&] {
    if (stop.stop_requested()) throw Cancelled();
    std::this_thread::sleep_for(pause = std::min(2 * pause, kLongestPause));
  };
  int64_t term = membership_.Term();
  if (HasLapsed(term, UpkeepName())) throw LockLapsed();
  for (; HasLapsed(term, names); term = membership_.Term()) wait();

  auto holder = std::make_unique<Holder>(*this, term, names);
  for (auto ahead = holder->Arrive(purpose); !ahead.empty(); ahead = holder->Ahead()) {
    for (const auto& row : ahead) {
      if (row[2] == WordFor(Purpose::kMoving)) throw BeingMoved({row[0], row[1]});
    }
    wait();
  }
  return holder;
}

void PostgresLocks::Fence(const SqlConnection& sql, const std::set<TableName>& names) const {
  const int64_t term = membership_.last_term();
  if (HasLapsed(term, names) || HasLapsed(term, UpkeepName()) || !Membership::Pin(sql, term))
    throw LockLapsed();
}

bool PostgresLocks::MayHaveLost(const TableName& name) const {
  const int64_t term = membership_.last_term();
  return !membership_.Lasts(term) || HasLapsed(term, {name});
}

bool PostgresLocks::IsAnyTableLocked() const {
  return !membership_.pool().Run(kPatiently, "SELECT 1 FROM locks WHERE db <> '' LIMIT 1").empty();
}

void PostgresLocks::AwaitWriters() const {
  PostgresPool& pool = membership_.pool();
  const int64_t now = std::stoll(pool.Run(kPatiently, "SELECT nextval('arrivals')").at(0).at(0));
  while (
      !pool.Run(kPatiently, "SELECT 1 FROM locks WHERE db <> '' AND arrival < ?1", {now}).empty())
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
}

Locks::Held PostgresLocks::Lease(int64_t version) const {
  return std::make_unique<PostgresLease>(membership_, version);
}

}  // namespace cleave
