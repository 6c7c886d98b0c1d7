#include "proxy/catalog/postgres/connection.h"

#include <fmt/core.h>
#include <libpq-fe.h>
#include <poll.h>

#include <algorithm>
#include <array>
#include <map>

#include "grammar/text.h"

namespace cleave {
namespace {

using PgResult = std::unique_ptr<PGresult, decltype(&PQclear)>;

constexpr Oid kByteaOid = 17;
constexpr Oid kBigintOid = 20;
constexpr Oid kTextOid = 25;

// A closed connection, a server that stops or has become a standby, or a race with another process.
bool IsPassing(std::string_view state) {
  return state.empty() || state.starts_with("08") || state.starts_with("57P") ||
         state.starts_with("40") || state == "25P03" || state == "25006" || state == "23503";
}

[[noreturn]] void FailWith(const PostgresConfig& config, const PGresult* result) {
  const auto field = [&](int code) {
    const char* text = PQresultErrorField(result, code);
    return std::string_view(text ? text : "");
  };
  if (IsPassing(field(PG_DIAG_SQLSTATE))) throw CatalogOutage(config, PQresultErrorMessage(result));
  if (field(PG_DIAG_SQLSTATE) == "42P01") {
    throw Error(
        fmt::format("The catalog at {} has no tables that this user can see. All Cleaves must "
                    "log in as one user. If the tables are lost, run `cleave recover`.",
                    config.Describe()),
        "55000");
  }
  throw Error(fmt::format("The catalog at {} failed: {}. Run `cleave doctor`.", config.Describe(),
                          field(PG_DIAG_MESSAGE_PRIMARY)));
}

std::string CellOf(const PGresult* result, int row, int column) {
  const char* text = PQgetvalue(result, row, column);
  if (PQftype(result, column) != kByteaOid) return text;
  size_t size = 0;
  const std::unique_ptr<unsigned char, decltype(&PQfreemem)> bytes(
      PQunescapeBytea(reinterpret_cast<const unsigned char*>(text), &size), PQfreemem);
  if (!bytes) throw std::bad_alloc();
  return {reinterpret_cast<const char*>(bytes.get()), size};
}

SqlConnection::Rows RowsOf(const PGresult* result) {
  SqlConnection::Rows rows(PQntuples(result));
  for (int row = 0; row < std::ssize(rows); ++row) {
    for (int column = 0; column < PQnfields(result); ++column)
      rows[row].push_back(CellOf(result, row, column));
  }
  return rows;
}

}  // namespace

std::string PostgresConfig::Describe() const {
  // libpq's own message would quote the URL, which may hold a password.
  const std::unique_ptr<PQconninfoOption, decltype(&PQconninfoFree)> options(
      PQconninfoParse(url.c_str(), nullptr), PQconninfoFree);
  if (!options || !(url.starts_with("postgresql://") || url.starts_with("postgres://")))
    throw Error(
        "`catalog` should be like postgresql://USER@HOST:PORT/DATABASE, with only parameters that "
        "libpq knows. Write an @, / or % of a password as %40, %2F or %25.");
  std::map<std::string, std::string> given;
  for (const PQconninfoOption* option = options.get(); option->keyword; ++option)
    given[option->keyword] = option->val ? option->val : "";
  // Each is a list, with commas.
  std::string servers;
  std::string_view ports = given["port"];
  for (std::string_view hosts = given["host"]; !hosts.empty();) {
    std::string_view host = hosts;
    std::string_view port = ports;
    hosts = CutAt(host, ',');
    ports = CutAt(port, ',');
    servers +=
        fmt::format("{}{}{}{}", servers.empty() ? "" : ",", host, port.empty() ? "" : ":", port);
  }
  return fmt::format("postgresql://{}/{}", servers, given["dbname"]);
}

CatalogOutage::CatalogOutage(const PostgresConfig& config, std::string_view cause)
    : Error(
          fmt::format("The catalog at {} cannot be reached ({}). Check PostgreSQL, and try again.",
                      config.Describe(), Trim(FirstLine(cause))),
          "08S01") {}

PostgresConnection::PostgresConnection(const PostgresConfig& config, const std::string& process,
                                       Patience patience)
    : config_(config), connection_(nullptr, PQfinish), patience_(std::move(patience)) {
  const std::string lease = std::to_string(std::chrono::milliseconds(config.lease).count());
  // The URL overrides what comes before it.
  const std::array<const char*, 9> keys{"connect_timeout",
                                        "target_session_attrs",
                                        "keepalives_idle",
                                        "tcp_user_timeout",
                                        "dbname",
                                        "password",
                                        "application_name",
                                        "client_encoding",
                                        nullptr};
  const std::array<const char*, 9> values{"2",
                                          "read-write",
                                          "10",
                                          lease.c_str(),
                                          config.url.c_str(),
                                          config.password.c_str(),
                                          process.c_str(),
                                          "UTF8",
                                          nullptr};
  connection_.reset(PQconnectdbParams(keys.data(), values.data(), /*expand_dbname=*/1));
  PGconn* raw = connection_.get();
  if (PQstatus(raw) != CONNECTION_OK || PQsetnonblocking(raw, 1) != 0 || !PQenterPipelineMode(raw))
    Lose();
  PQsetNoticeProcessor(raw, [](void*, const char*) {}, nullptr);
  // A process that is paused in a transaction must not hold up the others for longer than a lease.
  Send(
      "SELECT set_config('search_path', 'cleave', false), "
      "set_config('idle_in_transaction_session_timeout', ?1, false), "
      "set_config('statement_timeout', '0', false), set_config('lock_timeout', '0', false), "
      "set_config('default_transaction_isolation', 'read committed', false), "
      "set_config('synchronous_commit', "
      "replace(current_setting('synchronous_commit'), 'off', 'on'), false)",
      {lease});
  Collect();
}

void PostgresConnection::Lose() const {
  throw CatalogOutage(config_, PQerrorMessage(connection_.get()));
}

void PostgresConnection::Send(std::string sql, const SqlParameters& parameters) const {
  std::ranges::replace(sql, '?', '$');
  std::vector<std::string> numbers(parameters.size());
  std::vector<Oid> types;
  std::vector<const char*> values;
  std::vector<int> sizes;
  std::vector<int> are_binary;
  for (size_t i = 0; i < parameters.size(); ++i) {
    const auto* number = std::get_if<int64_t>(&parameters[i]);
    const auto* blob = std::get_if<Blob>(&parameters[i]);
    if (number) numbers[i] = std::to_string(*number);
    const std::string& bytes =
        number ? numbers[i] : (blob ? blob->bytes : std::get<std::string>(parameters[i]));
    types.push_back(number ? kBigintOid : (blob ? kByteaOid : kTextOid));
    values.push_back(bytes.c_str());
    sizes.push_back(static_cast<int>(bytes.size()));
    are_binary.push_back(number == nullptr);  // So a text is never cut short at a zero byte.
  }
  if (!PQsendQueryParams(connection_.get(), sql.c_str(), static_cast<int>(values.size()),
                         types.data(), values.data(), sizes.data(), are_binary.data(), 0))
    Lose();
  ++queued_;
}

void PostgresConnection::Await(short events) const {
  constexpr std::chrono::milliseconds kBetweenLooks(50);
  pollfd socket{.fd = PQsocket(connection_.get()), .events = events};
  if (socket.fd < 0) Lose();
  for (auto silence = kBetweenLooks; poll(&socket, 1, static_cast<int>(kBetweenLooks.count())) <= 0;
       silence += kBetweenLooks) {
    if (!patience_(silence)) throw CatalogOutage(config_, "it does not answer");
  }
  if (!PQconsumeInput(connection_.get())) Lose();
}

SqlConnection::Rows PostgresConnection::Collect() const {
  PGconn* raw = connection_.get();
  if (!PQpipelineSync(raw)) Lose();
  while (const int unsent = PQflush(raw)) unsent < 0 ? Lose() : Await(POLLIN | POLLOUT);
  const auto next = [&] {
    while (PQisBusy(raw)) Await(POLLIN);
    return PgResult(PQgetResult(raw), PQclear);
  };
  const auto take = [&] {
    PgResult result = next();
    if (!result) Lose();
    if (PQresultStatus(result.get()) == PGRES_FATAL_ERROR) FailWith(config_, result.get());
    return result;
  };
  PgResult last(nullptr, PQclear);
  for (; queued_ > 0; --queued_) {
    last = take();
    next();  // A null ends each statement's results.
  }
  take();  // That of the sync, which commits if no transaction is open.
  return RowsOf(last.get());
}

SqlConnection::Rows PostgresConnection::Run(const std::string& sql,
                                            const SqlParameters& parameters) const {
  Send(sql, parameters);
  return Collect();
}

void PostgresConnection::Queue(const std::string& sql, const SqlParameters& parameters) const {
  constexpr size_t kMostQueued = 1000;
  Send(sql, parameters);
  if (queued_ == kMostQueued) Collect();
}

void PostgresConnection::Flush() const {
  if (queued_ > 0) Collect();
}

}  // namespace cleave
