#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <optional>

#include "proxy/catalog/postgres/connection.h"

namespace cleave {

// One process's connections to PostgreSQL. Each method runs `work` again if its connection is lost,
// and throws CatalogOutage when it gives up. Thread-safe.
class PostgresPool {
 public:
  using Work = std::function<void(const SqlConnection&)>;
  enum class Wait : uint8_t {
    kBriefly,    // Fails at once during an outage, so that no client waits.
    kPatiently,  // Keeps trying until the outage has lasted a lease.
    kProbing,    // Tries once whatever is known, and so finds the end of an outage.
  };

  explicit PostgresPool(PostgresConfig config);

  const PostgresConfig& config() const { return config_; }
  // Random, and the application_name of all its connections.
  const std::string& process() const { return process_; }
  // How many connections have been lost.
  int64_t losses() const { return losses_; }
  bool is_down() const;
  void RequireUp() const;

  void Use(Wait wait, const Work& work);
  SqlConnection::Rows Run(Wait wait, const std::string& sql, const SqlParameters& parameters = {});
  // Each runs `work` patiently, as one transaction. A read sees one state. The writes of all
  // processes take turns.
  void Read(const Work& work);
  void Write(const Work& work);

 private:
  using Clock = std::chrono::steady_clock;
  struct Outage {
    Clock::time_point since;
    CatalogOutage error;
  };

  static constexpr int kMostConnections = 8;  // But for the one that probes.

  void Try(Wait wait, const Work& work);
  void TryOn(std::unique_ptr<PostgresConnection> connection, const Work& work);
  PostgresConnection::Patience PatienceFor(Wait wait) const;
  // Whether a patient caller should try again.
  bool NoteOutage(const CatalogOutage& error);

  const PostgresConfig config_;
  const std::string process_;
  std::atomic<int64_t> losses_ = 0;
  std::mutex write_mutex_;  // Or waiting writers would take every place.

  mutable std::mutex mutex_;
  std::condition_variable returned_;
  int busy_ = 0;
  std::vector<std::unique_ptr<PostgresConnection>> idle_;
  std::optional<Outage> outage_;
  bool was_ever_up_ = false;
};

}  // namespace cleave
