#include "proxy/sites/remote_staging.h"

#include <fmt/format.h>

#include "crypto/primitives.h"
#include "grammar/error.h"
#include "grammar/text.h"
#include "proxy/sites/web_stores.h"
#include "proxy/system/periodic.h"

namespace cleave {

std::unique_ptr<FileStore> FileStore::Open(const RemoteStaging& staging) {
  return staging.kind == RemoteStaging::Kind::kS3 ? OpenS3(staging) : OpenWebHdfs(staging);
}

bool MayPass(const WebReply& reply) {
  const long status = reply.status;
  return status == 0 || status == 429 || status == 500 || (status >= 502 && status <= 504);
}

WebReply Persist(const RemoteStaging& staging, const std::function<WebReply()>& attempt,
                 const std::function<bool(const WebReply&)>& may_pass, long excused,
                 const std::stop_token& stop) {
  using std::chrono::steady_clock;
  constexpr int kMostAttempts = 9;  // Their pauses add up to some 10 s.
  const auto deadline = steady_clock::now() + std::chrono::minutes(3);
  WebReply reply = attempt();
  for (int count = 1; count < kMostAttempts && may_pass(reply) && steady_clock::now() < deadline;
       ++count) {
    const uint64_t half = uint64_t{12} << count;
    if (!Pause(std::chrono::milliseconds(half + crypto::RandomWord() % half), stop))
      throw Cancelled();
    reply = attempt();
  }
  if (!may_pass(reply) && (reply.is_ok() || (excused != 0 && reply.status == excused)))
    return reply;
  throw Error(
      fmt::format("The staging at {} failed: {}{}. Check its address, and Cleave's rights there.",
                  fmt::join(staging.addresses, " or "),
                  reply.status == 0 ? "" : fmt::format("HTTP {} ", reply.status),
                  FirstCharacters(Trim(reply.body), 300)),
      may_pass(reply) ? "08S01" : "HY000");
}

}  // namespace cleave
