#include "proxy/backend/spark/spark_backend.h"

#include <fmt/core.h>

#include "grammar/text.h"
#include "proxy/backend/server/listings.h"
#include "proxy/backend/server/server_finish.h"
#include "proxy/backend/spark/spark_finish.h"
#include "proxy/sites/server_errors.h"

namespace cleave {
namespace {

Error CannotFinish(const std::string& reason) {
  return Error(fmt::format("{}{}With Spark as the private site, split tables can be read only by "
                           "queries in HiveQL's syntax that name them.",
                           reason, reason.empty() ? "" : "\n"),
               "0A000");
}

}  // namespace

std::optional<std::string> SparkBackend::SettleDatabase() {
  if (!is_database_in_doubt_) return std::nullopt;
  const auto current = session().Execute("SELECT current_catalog(), current_database()").at(0);
  is_database_in_doubt_ = false;
  return (current[0] == "spark_catalog" ? "" : current[0] + ".") + LowerAscii(current[1]);
}

// A temporary view belongs to no database, so a sub-query would miss it, or read a table of its
// name.
TablePtr SparkBackend::FindTable(const TableName& name) {
  for (const auto& row : session().Execute("SHOW VIEWS")) {
    if (LowerAscii(row.at(1)) == name.table && row.at(2) == "true")
      throw Unsupported({}, "Spark's temporary view " + name.table + " beside a split table");
  }
  return ServerBackend::FindTable(name);
}

std::optional<PrivateBackend::Relayed> SparkBackend::Relay(const Statement& statement,
                                                           std::string_view call,
                                                           const std::string& reason) {
  auto relayed = ServerBackend::Relay(statement, call, reason);
  if (!relayed) throw CannotFinish(reason);
  // Spark runs even these in the background, where they may yet fail.
  is_database_in_doubt_ = statement.reading.verb == "use" || statement.reading.verb == "set";
  return relayed;
}

// An EXPLAIN shows only the route.
std::unique_ptr<Finish> SparkBackend::PlanFinish(const FinishRequest& request) {
  if (request.statement.reading.verb == "explain") return PlanSource(request);
  return PlanSparkFinish(store(), site(), session(), request);
}

// With no stand-in, the statement fails if it reaches a split table.
std::unique_ptr<Finish> SparkBackend::PlanSource(const FinishRequest& request) {
  return std::make_unique<ServerFinish>(store(), session(), request.statement.text,
                                        request.statement.overlay);
}

void SparkBackend::ReadFiles(const LoadRequest&, const RowTaker&) {
  throw Error("Loading files into a split table needs a Hive. Use INSERT or `cleave import`.",
              "0A000");
}

// Spark compiles in the background, so only a poll finds that a statement has reached a split
// table.
std::string SparkBackend::RelayForOperation(const Request& request) {
  std::string reply = ServerBackend::RelayForOperation(request);
  if (!request.Is("GetOperationStatus")) return reply;
  auto status = hs2::Read<hs2::TGetOperationStatusResp>(reply);
  if (!NamesMarker(status.errorMessage)) return reply;
  const Error refusal = CannotFinish("");
  status.__set_errorMessage(refusal.what());
  status.__set_sqlState(refusal.sql_state());
  return request.Reply(status);
}

// Spark lists the database, the name, and whether the table is temporary.
TableName SparkBackend::ListedName(const Row& row, const std::string&) const {
  return {TextAt(row, 0), TextAt(row, 1)};
}

}  // namespace cleave
