#pragma once

#include <functional>
#include <memory>

#include "grammar/error.h"
#include "proxy/catalog/postgres/postgres_config.h"
#include "proxy/catalog/sql_connection.h"

struct pg_conn;

namespace cleave {

// PostgreSQL cannot be reached, or has dropped the connection. Another try may work.
class CatalogOutage : public Error {
 public:
  CatalogOutage(const PostgresConfig& config, std::string_view cause);
};

// A connection in libpq's pipeline mode. Outside a transaction, the statements that are queued
// make one with the next that is run. After any exception, the connection is of no further use.
class PostgresConnection final : public SqlConnection {
 public:
  using Patience = std::function<bool(std::chrono::milliseconds silence)>;

  // `process` is the connection's application_name.
  PostgresConnection(const PostgresConfig& config, const std::string& process, Patience patience);

  using SqlConnection::Run;
  Rows Run(const std::string& sql, const SqlParameters& parameters) const override;
  void Queue(const std::string& sql, const SqlParameters& parameters) const override;
  // Waits for the queued statements.
  void Flush() const;

  // Asked while the server is silent. If it says false, the statement fails as an outage.
  void SetPatience(Patience patience) { patience_ = std::move(patience); }

 private:
  void Send(std::string sql, const SqlParameters& parameters) const;
  Rows Collect() const;
  void Await(short events) const;
  [[noreturn]] void Lose() const;

  const PostgresConfig& config_;
  std::unique_ptr<pg_conn, void (*)(pg_conn*)> connection_;
  Patience patience_;
  mutable size_t queued_ = 0;
};

}  // namespace cleave
