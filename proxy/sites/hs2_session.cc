#include "proxy/sites/hs2_session.h"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include "proxy/hs2/message.h"
#include "proxy/hs2/row_set.h"
#include "rewriter/catalog/value_text.h"

namespace cleave {
namespace {

using hs2::TOperationHandle;
using hs2::TOperationState;

constexpr int64_t kRowsPerFetch = 10'000;  // The most that Hive gives.
// A statement takes as long as it takes, but these calls should not wait on a server that hangs.
constexpr Hs2Connection::Timeout kToOpen(120);
constexpr Hs2Connection::Timeout kToTidyUp(5);

template <typename Reply>
Reply Call(Hs2Connection& connection, const char* method, const hs2::Struct& request,
           Hs2Connection::Timeout timeout = {}) {
  auto reply = hs2::Read<Reply>(connection.Exchange(hs2::WriteCall({method}, request), timeout));
  hs2::ThrowIfFailed(reply.status);
  return reply;
}

hs2::OperationRequest About(const TOperationHandle& operation) {
  hs2::OperationRequest request;
  request.operationHandle = operation;
  return request;
}

// For clean-up calls, whose failure must not hide the outcome of the work itself.
void Attempt(const std::function<void()>& call) noexcept {
  try {
    call();
  } catch (const std::exception& error) {
    spdlog::debug("clean-up failed: {}", error.what());
  }
}

std::vector<Type> SentTypes(std::vector<Field> fields) {
  for (Field& field : fields) field.type = hs2::AsSent(field.type);
  return TypesOf(fields);
}

void CheckStop(const std::stop_token& stop) {
  if (stop.stop_requested()) throw Cancelled();
}

}  // namespace

Hs2Session::Hs2Session(Endpoint endpoint, std::optional<int> protocol)
    : endpoint_(std::move(endpoint)), connection_(endpoint_) {
  hs2::TOpenSessionReq request;
  request.client_protocol = protocol.value_or(hs2::kProtocolV10);
  request.__set_configuration(endpoint_.url.configuration);
  if (!endpoint_.url.sasl) {
    request.__set_username(endpoint_.url.user);
    request.__set_password(endpoint_.url.password);
  }
  opened_ = std::make_unique<hs2::TOpenSessionResp>(
      Call<hs2::TOpenSessionResp>(connection_, "OpenSession", request, kToOpen));
}

Hs2Session::~Hs2Session() {
  Attempt([&] {
    hs2::SessionRequest request;
    request.sessionHandle = opened_->sessionHandle;
    Call<hs2::StatusReply>(connection_, "CloseSession", request, kToTidyUp);
  });
}

bool Hs2Session::IsAlive() {
  constexpr int kServerName = 13;
  hs2::TGetInfoReq request;
  request.sessionHandle = opened_->sessionHandle;
  request.infoType = kServerName;
  bool alive = false;
  Attempt([&] {
    Call<hs2::StatusReply>(connection_, "GetInfo", request, kToTidyUp);
    alive = true;
  });
  return alive;
}

void Hs2Session::Run(const std::string& sql, const SchemaSink& on_schema, const BatchSink& sink) {
  Perform(sql, {}, {}, [&](const TOperationHandle& operation) {
    std::vector<Field> fields = SchemaOf(operation);
    for (Field& field : fields) {
      if (!field.type.is_supported()) field.type = kString;
    }
    on_schema(fields);
    FetchAll(operation, TypesOf(fields), {}, sink);
  });
}

void Hs2Session::Forward(const std::string& sql, const Settings& settings,
                         const std::stop_token& stop, const SchemaSink& on_schema,
                         const BatchSink& sink) {
  Perform(sql, settings, stop, [&](const TOperationHandle& operation) {
    const std::vector<Field> fields = SchemaOf(operation);
    on_schema(fields);
    FetchAll(operation, SentTypes(fields), stop, sink);
  });
}

std::vector<std::vector<std::string>> Hs2Session::Execute(const std::string& sql,
                                                          const Settings& settings,
                                                          const std::stop_token& stop) {
  std::vector<std::vector<std::string>> rows;
  Perform(sql, settings, stop, [&](const TOperationHandle& operation) {
    FetchAll(operation, SentTypes(SchemaOf(operation)), stop, [&](const Batch& batch) {
      for (size_t row = 0; row < RowCount(batch); ++row) {
        auto& cells = rows.emplace_back();
        for (const Vector& vector : batch)
          cells.push_back(vector.nulls[row] ? "" : ToText(vector.Get(row), vector.type));
      }
    });
  });
  return rows;
}

std::optional<std::string> Hs2Session::Lookup(const std::string& name) {
  if (name.find('=') != std::string::npos) return std::nullopt;  // That would set it.
  std::vector<std::vector<std::string>> rows;
  try {
    rows = Execute("SET " + name);
  } catch (const Error& error) {
    if (error.code() == 0) throw;  // Not Hive's way of saying that a variable is undefined.
  }
  if (rows.empty() || !rows[0].at(0).starts_with(name + "=")) return std::nullopt;
  std::string value = rows[0][0].substr(name.size() + 1);
  for (size_t i = 1; i < rows.size(); ++i) value += "\n" + rows[i].at(0);
  return value;
}

void Hs2Session::Query(const Subquery& subquery, const std::stop_token& stop,
                       const BatchSink& sink) {
  Settings settings;
  if (subquery.needs_row_mode) {
    settings = {{"hive.vectorized.execution.enabled", "false"},
                {"hive.optimize.index.filter", "false"}};
  }
  const std::scoped_lock lock(query_mutex_);
  Perform(subquery.sql, settings, stop, [&](const TOperationHandle& operation) {
    FetchAll(operation, subquery.types, stop, sink);
  });
}

void Hs2Session::Perform(const std::string& sql, const Settings& settings,
                         const std::stop_token& stop, const ResultReader& read) {
  CheckStop(stop);
  hs2::TExecuteStatementReq request;
  request.sessionHandle = opened_->sessionHandle;
  request.statement = sql;
  request.__set_confOverlay(settings);
  request.__set_runAsync(true);
  const TOperationHandle operation =
      Call<hs2::OperationReply>(connection_, "ExecuteStatement", request).operationHandle;
  const auto close = [&] {
    Attempt([&] { Call<hs2::StatusReply>(connection_, "CloseOperation", About(operation)); });
  };
  try {
    AwaitEnd(operation, stop);
    if (operation.hasResultSet) read(operation);
  } catch (...) {
    close();
    throw;
  }
  close();
}

void Hs2Session::AwaitEnd(const TOperationHandle& operation, const std::stop_token& stop) {
  // This session's connection is busy with a long poll, and a handle is good on any other.
  const std::stop_callback on_stop(stop, [&] {
    Attempt([&] {
      Hs2Connection other(endpoint_, kToTidyUp);
      Call<hs2::StatusReply>(other, "CancelOperation", About(operation), kToTidyUp);
    });
  });
  while (true) {
    const auto reply =
        Call<hs2::TGetOperationStatusResp>(connection_, "GetOperationStatus", About(operation));
    CheckStop(stop);
    switch (reply.operationState) {
      case TOperationState::FINISHED_STATE:
        return;
      case TOperationState::INITIALIZED_STATE:
      case TOperationState::PENDING_STATE:
      case TOperationState::RUNNING_STATE:
        break;
      case TOperationState::ERROR_STATE:
        throw Error(reply.errorMessage, reply.sqlState, reply.errorCode);
      default:
        throw Error(fmt::format("The statement was cancelled or timed out at {}.", endpoint_.label),
                    "HY008");
    }
  }
}

std::vector<Field> Hs2Session::SchemaOf(const TOperationHandle& operation) {
  return hs2::DecodeSchema(
      Call<hs2::TGetResultSetMetadataResp>(connection_, "GetResultSetMetadata", About(operation))
          .schema);
}

// Only an empty batch ends a result: Hive never sets hasMoreRows.
void Hs2Session::FetchAll(const TOperationHandle& operation, const std::vector<Type>& types,
                          const std::stop_token& stop, const BatchSink& sink) {
  hs2::TFetchResultsReq request;
  request.operationHandle = operation;
  request.maxRows = kRowsPerFetch;
  while (true) {
    CheckStop(stop);
    Batch batch = hs2::DecodeRows(
        Call<hs2::TFetchResultsResp>(connection_, "FetchResults", request).results, types);
    if (RowCount(batch) == 0) return;
    sink(std::move(batch));
  }
}

}  // namespace cleave
