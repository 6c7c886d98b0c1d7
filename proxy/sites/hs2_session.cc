#include "proxy/sites/hs2_session.h"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include <algorithm>

#include "proxy/hs2/fetched_rows.h"
#include "proxy/hs2/message.h"
#include "proxy/hs2/row_set.h"
#include "rewriter/emit/dialect.h"
#include "rewriter/types/value_text.h"

namespace cleave {
namespace {

using hs2::TOperationHandle;
using hs2::TOperationState;

constexpr int64_t kRowsPerFetch = 10'000;  // The most that Hive gives.
constexpr int16_t kFetchLog = 1;
constexpr int kServerName = 13;
constexpr int kProductName = 17;
constexpr int kProductVersion = 18;

template <typename Reply>
Reply Call(Hs2Connection& connection, std::string_view call,
           std::optional<Hs2Connection::Timeout> timeout = {}) {
  auto reply = hs2::Read<Reply>(connection.Exchange(call, timeout));
  hs2::ThrowIfFailed(reply.status);
  return reply;
}

std::string About(const char* method, const TOperationHandle& operation) {
  hs2::OperationRequest request;
  request.operationHandle = operation;
  return hs2::WriteCall({method}, request);
}

// For clean-up calls, whose failure must not hide the outcome of the work itself.
bool Attempt(const std::function<void()>& call) noexcept {
  try {
    call();
    return true;
  } catch (const std::exception& error) {
    spdlog::debug("clean-up failed: {}", error.what());
    return false;
  }
}

void CheckStop(const std::stop_token& stop) {
  if (stop.stop_requested()) throw Cancelled();
}

}  // namespace

// Cleave needs nothing that came after version 8, which is the last that Spark 2 knows.
Hs2Session::Hs2Session(const Endpoint& endpoint, std::optional<int> protocol)
    : connection_(endpoint) {
  const JdbcUrl& url = connection_.endpoint().url;
  hs2::TOpenSessionReq request;
  request.client_protocol = protocol.value_or(hs2::kProtocolV8);
  request.__set_configuration(url.configuration);
  if (!url.has_sasl() && !url.over_http()) {
    request.__set_username(url.user);
    request.__set_password(url.password);
  }
  opened_ = std::make_unique<hs2::TOpenSessionResp>(
      Call<hs2::TOpenSessionResp>(connection_, hs2::WriteCall({"OpenSession"}, request)));
}

// A server notices a lost connection only when its call ends, and over HTTP never. Closing the
// session is what stops the work.
Hs2Session::~Hs2Session() {
  if (connection_.server_hangs()) return;
  Attempt([&] {
    hs2::SessionRequest request;
    request.sessionHandle = opened_->sessionHandle;
    const std::string call = hs2::WriteCall({"CloseSession"}, request);
    connection_.is_broken() ? connection_.ExchangeAside(call)
                            : connection_.Exchange(call, Hs2Connection::Timeout(5));
  });
}

std::string Hs2Session::InfoCall(int type) const {
  hs2::TGetInfoReq request;
  request.sessionHandle = opened_->sessionHandle;
  request.infoType = type;
  return hs2::WriteCall({"GetInfo"}, request);
}

bool Hs2Session::IsAlive() {
  return Attempt([&] {
    const auto timeout = std::min(connection_.endpoint().timeout, Hs2Connection::Timeout(5));
    hs2::ThrowIfFailed(
        hs2::Read<hs2::StatusReply>(connection_.Exchange(InfoCall(kServerName), timeout)).status);
  });
}

// The call goes aside, since a failure of the session's own connection would be final.
void Hs2Session::KeepAlive(std::chrono::steady_clock::time_point needed_at,
                           const std::function<std::chrono::milliseconds()>& idle_timeout) {
  const auto now = std::chrono::steady_clock::now();
  const auto last = std::max(kept_alive_at_, connection_.last_call());
  if (needed_at - last < std::chrono::milliseconds(500) || connection_.is_broken() ||
      connection_.is_busy())
    return;
  Attempt([&] {
    if (now - last < idle_timeout() / 4) return;
    kept_alive_at_ = now;
    connection_.ExchangeAside(InfoCall(kServerName));
  });
}

// With no timeout, because a Kyuubi answers only once its engine has started.
std::string Hs2Session::Info(int type) {
  return Call<hs2::TGetInfoResp>(connection_, InfoCall(type)).infoValue.stringValue;
}

std::string Hs2Session::Product() { return Info(kProductName) + " " + Info(kProductVersion); }

const ServerDialect& Hs2Session::dialect() {
  const std::scoped_lock lock(identity_mutex_);
  if (!dialect_) dialect_ = &ServerDialect::Of(Product());
  return *dialect_;
}

int64_t Hs2Session::Forward(const std::string& sql, const Settings& settings,
                            const std::stop_token& stop, const SchemaSink& on_schema,
                            const BatchSink& sink) {
  return Perform(StatementCall(sql, settings), stop, AsSent(stop, on_schema, sink));
}

Answer Hs2Session::Ask(const std::string& sql, const Settings& settings,
                       const std::stop_token& stop) {
  return Collect(StatementCall(sql, settings), stop);
}

Answer Hs2Session::Browse(std::string_view call) { return Collect(call, {}); }

Answer Hs2Session::Collect(std::string_view call, const std::stop_token& stop) {
  Answer answer;
  const auto on_schema = [&](std::vector<Field> fields) {
    for (Field& field : fields) field.type = hs2::AsSent(field.type);
    answer.fields = std::move(fields);
  };
  Perform(call, stop, AsSent(stop, on_schema, [&](const Batch& batch) {
            for (size_t row = 0; row < RowCount(batch); ++row)
              answer.rows.push_back(RowAt(batch, row));
          }));
  return answer;
}

std::vector<std::vector<std::string>> Hs2Session::Execute(const std::string& sql,
                                                          const Settings& settings,
                                                          const std::stop_token& stop) {
  const Answer answer = Ask(sql, settings, stop);
  std::vector<std::vector<std::string>> rows;
  for (const Row& row : answer.rows) {
    auto& cells = rows.emplace_back();
    for (size_t i = 0; i < row.size(); ++i)
      cells.push_back(IsNull(row[i]) ? "" : ToText(row[i], answer.fields[i].type));
  }
  return rows;
}

std::optional<std::string> Hs2Session::Lookup(const std::string& name) {
  if (name.find('=') != std::string::npos) return std::nullopt;  // SET would assign it.
  return dialect().Lookup(*this, name);
}

void Hs2Session::Query(const SqlQuery& query, const std::stop_token& stop, const BatchSink& sink) {
  const std::vector<Type>& types = query.types;
  if (opened_->serverProtocolVersion < hs2::kProtocolV6 &&
      std::count(types.begin(), types.end(), kBinary) > 0) {
    throw Error(
        "Protocol versions before V6 garble BINARY, so such a column of an unsplit table cannot "
        "meet a split table. Use a newer client.",
        "0A000");
  }
  const std::scoped_lock lock(query_mutex_);
  Perform(StatementCall(query.sql, query.settings()), stop,
          [&](const TOperationHandle& operation) { FetchAll(operation, types, stop, sink); });
}

bool Hs2Session::TryExport(const SqlQuery& query, const std::string& url,
                           const std::stop_token& stop) {
  const std::scoped_lock lock(query_mutex_);
  try {
    Execute(dialect().ExportStatement(HiveDialect().Literal(url, kString), /*is_local=*/false,
                                      query.sql),
            query.settings(), stop);
    return true;
  } catch (const hs2::ServerError&) {
    return false;
  }
}

void Hs2Session::TakeAdminRole() {
  try {
    if (AskAuthorization().checks_privileges) Execute("SET ROLE ADMIN");
  } catch (const Error& error) {
    spdlog::debug("no admin role, which only some authorizers need: {}", error.what());
  }
}

std::string Hs2Session::StatementCall(const std::string& sql, const Settings& settings) const {
  if (watcher_) watcher_(sql, settings);
  hs2::TExecuteStatementReq request;
  request.sessionHandle = opened_->sessionHandle;
  request.statement = sql;
  request.__set_confOverlay(settings);
  request.__set_runAsync(true);
  return hs2::WriteCall({"ExecuteStatement"}, request);
}

int64_t Hs2Session::Perform(std::string_view call, const std::stop_token& stop,
                            const ResultReader& read) {
  CheckStop(stop);
  const TOperationHandle operation = Call<hs2::OperationReply>(connection_, call).operationHandle;
  const auto close = [&](const TOperationHandle* open) {
    Attempt([&] { connection_.Exchange(About("CloseOperation", *open)); });
  };
  const std::unique_ptr<const TOperationHandle, decltype(close)> closer(&operation, close);
  const int64_t changed = AwaitEnd(operation, stop);
  if (operation.hasResultSet) read(operation);
  return changed;
}

Hs2Session::ResultReader Hs2Session::AsSent(const std::stop_token& stop, SchemaSink on_schema,
                                            BatchSink sink) {
  return [this, stop, on_schema = std::move(on_schema),
          sink = std::move(sink)](const TOperationHandle& operation) {
    const std::vector<Field> fields = hs2::DecodeSchema(
        Call<hs2::TGetResultSetMetadataResp>(connection_, About("GetResultSetMetadata", operation))
            .schema);
    on_schema(fields);
    std::vector<Type> types;
    for (const Field& field : fields) types.push_back(hs2::AsSent(field.type));
    FetchAll(operation, types, stop, sink);
  };
}

int64_t Hs2Session::AwaitEnd(const TOperationHandle& operation, const std::stop_token& stop) {
  const std::stop_callback on_stop(stop, [&] {
    Attempt([&] { connection_.ExchangeAside(About("CancelOperation", operation)); });
  });
  hs2::TGetOperationStatusReq request;
  request.operationHandle = operation;
  if (progress_reader_) request.__set_getProgressUpdate(true);
  const std::string poll = hs2::WriteCall({"GetOperationStatus"}, request);
  while (true) {
    const auto reply = Call<hs2::TGetOperationStatusResp>(connection_, poll);
    CheckStop(stop);
    if (progress_reader_) {
      const hs2::TProgressUpdateResp& update = reply.progressUpdateResponse;
      progress_reader_(update.rows.empty() ? std::nullopt
                                           : std::optional(update.progressedPercentage));
    }
    if (log_reader_) FetchLog(operation);
    switch (reply.operationState) {
      case TOperationState::FINISHED_STATE:
        return reply.numModifiedRows;
      case TOperationState::INITIALIZED_STATE:
      case TOperationState::PENDING_STATE:
      case TOperationState::RUNNING_STATE:
        break;
      case TOperationState::ERROR_STATE:
        throw hs2::ServerError(reply.errorMessage, reply.sqlState, reply.errorCode);
      default:
        throw Error(fmt::format("The statement was cancelled or timed out at {}.",
                                connection_.endpoint().label),
                    "HY008");
    }
  }
}

// A server may keep no log, which is no fault of the statement.
void Hs2Session::FetchLog(const TOperationHandle& operation) {
  hs2::TFetchResultsReq request;
  request.operationHandle = operation;
  request.maxRows = kRowsPerFetch;
  request.__set_fetchType(kFetchLog);
  const std::string reply = connection_.Exchange(hs2::WriteCall({"FetchResults"}, request));
  Attempt([&] {
    const Batch lines = hs2::ReadFetchedRows(reply, {kString});
    for (size_t row = 0; row < RowCount(lines); ++row) log_reader_(lines[0].bytes[row]);
  });
}

// Only an empty batch ends a result: Hive never sets hasMoreRows.
void Hs2Session::FetchAll(const TOperationHandle& operation, const std::vector<Type>& types,
                          const std::stop_token& stop, const BatchSink& sink) {
  hs2::TFetchResultsReq request;
  request.operationHandle = operation;
  request.maxRows = kRowsPerFetch;
  const std::string call = hs2::WriteCall({"FetchResults"}, request);
  const auto on_complex_text = [&] {
    if (dialect().sends_exact_complex_values()) return;
    throw Error(
        "Spark sends arrays, maps and structs as text that cannot be read back exactly. So such a "
        "column of its own tables cannot be split, or meet a split table.",
        "0A000");
  };
  while (true) {
    CheckStop(stop);
    Batch batch = hs2::ReadFetchedRows(connection_.Exchange(call), types, on_complex_text);
    if (RowCount(batch) == 0) return;
    sink(std::move(batch));
  }
}

}  // namespace cleave
