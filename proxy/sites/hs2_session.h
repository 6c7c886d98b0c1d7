#pragma once

#include <mutex>
#include <optional>

#include "proxy/sites/hs2_connection.h"
#include "proxy/sites/server_dialect.h"
#include "proxy/sites/sql_query.h"

namespace cleave {

namespace hs2 {
class TOpenSessionResp;
class TOperationHandle;
}  // namespace hs2

// A session on an HS2 server, with its own connection. Thread-safe. The server's errors are thrown
// as it gave them, as hs2::ServerError.
class Hs2Session final : public QuerySource {
 public:
  explicit Hs2Session(const Endpoint& endpoint, std::optional<int> protocol = std::nullopt);
  ~Hs2Session() override;

  const hs2::TOpenSessionResp& opened() const { return *opened_; }
  Hs2Connection& connection() { return connection_; }
  bool IsAlive();
  // Sends a call if the server might otherwise close the session as idle, though it was still
  // needed at that time. For one thread, about once a second.
  void KeepAlive(std::chrono::steady_clock::time_point needed_at,
                 const std::function<std::chrono::milliseconds()>& idle_timeout);
  const ServerDialect& dialect();
  // Such as "Apache Hive 4.0.1".
  std::string Product();
  // `watcher` sees each statement before it is sent, and may throw. Not thread-safe.
  using Watcher = std::function<void(const std::string& sql, const Settings&)>;
  void Watch(Watcher watcher) { watcher_ = std::move(watcher); }
  // `reader` gets each line of each statement's log, while the statement runs. Not thread-safe.
  using LogReader = std::function<void(std::string_view)>;
  void ReadLogs(LogReader reader) { log_reader_ = std::move(reader); }

  // `reader` is called at each poll of a statement, with the share that is done if the server says.
  // Not thread-safe.
  using ProgressReader = std::function<void(std::optional<double>)>;
  void ReadProgress(ProgressReader reader) { progress_reader_ = std::move(reader); }

  // Runs any statement, and returns the number of rows that it changed. If there is a result, calls
  // `on_schema` first. Values stay in the form that the server sent, to be passed on to a client.
  using SchemaSink = std::function<void(const std::vector<Field>&)>;
  int64_t Forward(const std::string& sql, const Settings& settings, const std::stop_token& stop,
                  const SchemaSink& on_schema, const BatchSink& sink);
  // Like Forward, but collects the whole result, which must be small.
  Answer Ask(const std::string& sql, const Settings& settings = {},
             const std::stop_token& stop = {});
  // Like Ask, for a metadata call given as a Thrift message.
  Answer Browse(std::string_view call);
  // The whole result as text, with NULL as the empty string.
  std::vector<std::vector<std::string>> Execute(const std::string& sql,
                                                const Settings& settings = {},
                                                const std::stop_token& stop = {});
  // A setting, or a variable such as hivevar:x. Nothing if it is not defined.
  std::optional<std::string> Lookup(const std::string& name);
  Authorization AskAuthorization() { return dialect().AuthorizationOf(*this); }
  // For the service account, where the server checks privileges and has such a role.
  void TakeAdminRole();

  void Query(const SqlQuery& query, const std::stop_token& stop, const BatchSink& sink) override;
  bool TryExport(const SqlQuery& query, const std::string& url,
                 const std::stop_token& stop) override;

 private:
  using ResultReader = std::function<void(const hs2::TOperationHandle&)>;

  std::string StatementCall(const std::string& sql, const Settings& settings) const;
  std::string InfoCall(int type) const;
  std::string Info(int type);
  int64_t Perform(std::string_view call, const std::stop_token& stop, const ResultReader& read);
  ResultReader AsSent(const std::stop_token& stop, SchemaSink on_schema, BatchSink sink);
  Answer Collect(std::string_view call, const std::stop_token& stop);
  int64_t AwaitEnd(const hs2::TOperationHandle& operation, const std::stop_token& stop);
  void FetchLog(const hs2::TOperationHandle& operation);
  void FetchAll(const hs2::TOperationHandle& operation, const std::vector<Type>& types,
                const std::stop_token& stop, const BatchSink& sink);

  Hs2Connection connection_;
  std::unique_ptr<hs2::TOpenSessionResp> opened_;
  Watcher watcher_;
  LogReader log_reader_;
  ProgressReader progress_reader_;
  std::chrono::steady_clock::time_point kept_alive_at_;
  std::mutex identity_mutex_;
  const ServerDialect* dialect_ = nullptr;
  std::mutex query_mutex_;  // A session runs one job at a time.
};

}  // namespace cleave
