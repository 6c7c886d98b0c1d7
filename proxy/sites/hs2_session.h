#pragma once

#include <map>
#include <mutex>
#include <optional>

#include "proxy/sites/hs2_connection.h"
#include "proxy/sites/site.h"

namespace cleave {

namespace hs2 {
class TOpenSessionResp;
class TOperationHandle;
}  // namespace hs2

using Settings = std::map<std::string, std::string>;

// A session on an HS2 server, with its own connection. Thread-safe. The server's errors are thrown
// as it gave them.
class Hs2Session final : public QuerySource {
 public:
  explicit Hs2Session(Endpoint endpoint, std::optional<int> protocol = std::nullopt);
  ~Hs2Session() override;

  const hs2::TOpenSessionResp& opened() const { return *opened_; }
  Hs2Connection& connection() { return connection_; }
  bool IsAlive();

  // Runs any statement. `on_schema` is called first, if it has a result.
  using SchemaSink = std::function<void(const std::vector<Field>&)>;
  void Run(const std::string& sql, const SchemaSink& on_schema, const BatchSink& sink);
  // The same, but its values stay as they were sent, to be passed on.
  void Forward(const std::string& sql, const Settings& settings, const std::stop_token& stop,
               const SchemaSink& on_schema, const BatchSink& sink);
  // The whole result as text, with NULL as the empty string.
  std::vector<std::vector<std::string>> Execute(const std::string& sql,
                                                const Settings& settings = {},
                                                const std::stop_token& stop = {});
  // A setting, or a variable such as hivevar:x. Nothing if it is not defined.
  std::optional<std::string> Lookup(const std::string& name);

  void Query(const Subquery& subquery, const std::stop_token& stop, const BatchSink& sink) override;

 private:
  using ResultReader = std::function<void(const hs2::TOperationHandle&)>;

  void Perform(const std::string& sql, const Settings& settings, const std::stop_token& stop,
               const ResultReader& read);
  void AwaitEnd(const hs2::TOperationHandle& operation, const std::stop_token& stop);
  std::vector<Field> SchemaOf(const hs2::TOperationHandle& operation);
  void FetchAll(const hs2::TOperationHandle& operation, const std::vector<Type>& types,
                const std::stop_token& stop, const BatchSink& sink);

  Endpoint endpoint_;
  Hs2Connection connection_;
  std::unique_ptr<hs2::TOpenSessionResp> opened_;
  std::mutex query_mutex_;  // A session runs one job at a time.
};

}  // namespace cleave
