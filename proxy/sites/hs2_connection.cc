#include "proxy/sites/hs2_connection.h"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include "proxy/hs2/message.h"
#include "proxy/sites/link.h"
#include "proxy/system/link_error.h"

namespace cleave {
namespace {

std::unique_ptr<Link> OpenLink(const Endpoint& endpoint, Cookies& cookies) {
  return endpoint.url.over_http() ? OpenHttpLink(endpoint, cookies) : OpenBinaryLink(endpoint);
}

// An unknown method, because a server answers one at once and logs nothing.
std::string PingCall() { return hs2::WriteCall({"CleavePing"}, hs2::StatusReply()); }

Error Describe(const Endpoint& endpoint, const std::exception& cause) {
  const std::string name = fmt::format("{} at {}", endpoint.label, endpoint.url.address());
  if (dynamic_cast<const LoginRefused*>(&cause))
    return Error(fmt::format("Cannot log in to {}: {}", name, cause.what()), "28000");
  return Error(fmt::format("Cannot reach {}: {}. Check that it is running and that its URL is "
                           "right, then connect again.",
                           name, cause.what()),
               "08S01");
}

}  // namespace

Hs2Connection::Hs2Connection(const Endpoint& endpoint)
    : Hs2Connection(endpoint, std::make_shared<Cookies>()) {}

Hs2Connection::Hs2Connection(const Endpoint& endpoint, std::shared_ptr<Cookies> cookies)
    : endpoint_(endpoint), cookies_(std::move(cookies)) {
  try {
    for (std::vector<Endpoint> left = endpoint.Candidates(); !link_; left.pop_back()) {
      endpoint_ = left.back();
      try {
        link_ = OpenLink(endpoint_, *cookies_);
      } catch (const LinkError& cause) {
        if (left.size() == 1 || dynamic_cast<const LoginRefused*>(&cause)) throw;
        spdlog::warn("trying another server of {}, as {} failed: {}", endpoint.label,
                     endpoint_.url.address(), cause.what());
      }
    }
  } catch (const LinkError& cause) {
    throw Describe(endpoint_, cause);
  }
}

Hs2Connection::~Hs2Connection() = default;

std::string Hs2Connection::Exchange(std::string_view message, std::optional<Timeout> timeout) {
  const std::scoped_lock lock(mutex_);
  return ExchangeInTurn(message, timeout);
}

std::string Hs2Connection::ExchangeAtOnce(std::string_view message) {
  const std::unique_lock lock(mutex_, std::try_to_lock);
  return lock ? ExchangeInTurn(message, {}) : Hs2Connection(endpoint_, cookies_).Exchange(message);
}

std::string Hs2Connection::ExchangeAside(std::string_view message) const {
  Endpoint hurried = endpoint_;
  hurried.timeout = std::min(hurried.timeout, Timeout(5));
  return Hs2Connection(hurried, cookies_).Exchange(message, hurried.timeout);
}

void Hs2Connection::Ping() { Exchange(PingCall(), endpoint_.timeout); }

std::string Hs2Connection::ExchangeInTurn(std::string_view message,
                                          std::optional<Timeout> timeout) {
  if (failure_) throw Error(*failure_);
  last_call_ = std::chrono::steady_clock::now();
  try {
    if (broken_) throw LinkError(kClosedByPeer);
    // By default this is longer than a long poll, so a normal poll triggers no liveness check.
    const auto quiet = std::chrono::milliseconds(endpoint_.timeout) / 4;
    return link_->Exchange(message, timeout ? WaitPolicy{*timeout}
                                            : WaitPolicy{quiet, [this] { RequireSignOfLife(); }});
  } catch (const std::exception& cause) {
    Fail(cause);
  }
}

// Throws only if the server is silent. A refused connection shows that it is alive, if perhaps
// full.
void Hs2Connection::RequireSignOfLife() const {
  try {
    OpenLink(endpoint_, *cookies_)->Exchange(PingCall(), {endpoint_.timeout});
  } catch (const Silence&) {
    throw;
  } catch (const LinkError& cause) {
    spdlog::debug("{} is busy, and takes no other connection: {}", endpoint_.label, cause.what());
  }
}

void Hs2Connection::Break() {
  broken_ = true;
  link_->Break();
}

void Hs2Connection::Fail(const std::exception& cause) {
  server_hangs_ = dynamic_cast<const Silence*>(&cause) != nullptr;
  Break();
  throw Error(failure_.emplace(Describe(endpoint_, cause)));
}

}  // namespace cleave
