// The client of relay.py: relay_bench DIRECT_URL RELAYED_URL QUERY. It decodes nothing that it need
// not, so that its own time hides none of the proxy's.

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <chrono>

#include "proxy/hs2/message.h"
#include "proxy/sites/hs2_session.h"

namespace cleave {
namespace {

using Sessions = std::array<Hs2Session, 2>;

// The median seconds for each session. They take turns, so that both meet the same machine.
std::array<double, 2> Compare(Sessions& sessions, int rounds,
                              const std::function<void(Hs2Session&)>& work) {
  std::array<std::vector<double>, 2> times;
  for (int turn = 0; turn < 2 * rounds; ++turn) {
    const auto started = std::chrono::steady_clock::now();
    work(sessions[turn % 2]);
    times[turn % 2].push_back(
        std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count());
  }
  for (auto& each : times) std::sort(each.begin(), each.end());
  return {times[0][rounds / 2], times[1][rounds / 2]};
}

void FetchAll(Hs2Session& session, const std::string& sql, int rows_per_fetch) {
  hs2::TExecuteStatementReq execute;
  execute.sessionHandle = session.opened().sessionHandle;
  execute.statement = sql;
  const auto started = hs2::Read<hs2::OperationReply>(
      session.connection().Exchange(hs2::WriteCall({"ExecuteStatement"}, execute)));
  hs2::ThrowIfFailed(started.status);
  hs2::TFetchResultsReq fetch;
  fetch.operationHandle = started.operationHandle;
  fetch.maxRows = rows_per_fetch;
  constexpr size_t kMostBytesOfNoRows = 1000;
  std::string reply;
  do {
    reply = session.connection().Exchange(hs2::WriteCall({"FetchResults"}, fetch));
  } while (reply.size() > kMostBytesOfNoRows);
  hs2::ThrowIfFailed(hs2::Read<hs2::StatusReply>(reply).status);
  session.connection().Exchange(hs2::WriteCall({"CloseOperation"}, fetch));
}

void Run(const char* direct, const char* relayed, const std::string& sql) {
  Sessions sessions{Hs2Session({"Hive", JdbcUrl::Parse(direct)}),
                    Hs2Session({"Cleave", JdbcUrl::Parse(relayed)})};
  const auto call = Compare(sessions, 20'000, &Hs2Session::IsAlive);
  fmt::print("a call: {:.3f} ms direct, {:.3f} ms added\n", call[0] * 1e3,
             (call[1] - call[0]) * 1e3);
  for (const int rows : {10'000, 1000}) {
    const auto fetch =
        Compare(sessions, 15, [&](Hs2Session& session) { FetchAll(session, sql, rows); });
    fmt::print("{} rows a fetch: {:.2f} s direct, {:.3f} of its rate\n", rows, fetch[0],
               fetch[0] / fetch[1]);
  }
}

}  // namespace
}  // namespace cleave

int main(int count, char** arguments) try {
  if (count != 4) return 2;
  cleave::Run(arguments[1], arguments[2], arguments[3]);
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
