#include <fmt/core.h>

#include <charconv>
#include <mutex>
#include <utility>

#include "crypto/primitives.h"
#include "grammar/text.h"
#include "proxy/hs2/http.h"
#include "proxy/hs2/request.h"
#include "proxy/sites/link.h"
#include "proxy/system/link_error.h"
#include "proxy/system/periodic.h"

namespace cleave {
namespace {

using Clock = std::chrono::steady_clock;
using hs2::HttpDecoder;
using hs2::HttpMessage;

constexpr int kUnauthorized = 401;
// An idle connection is replaced after this long. A load balancer may close an older one just as a
// call goes out, and a call cannot be resent.
constexpr std::chrono::seconds kLongestIdle(4);

// Nothing unless the call may be sent again. Retry-After says that a gateway has not passed it on.
// Without that it may have run, which does no harm only to a poll.
std::optional<std::chrono::seconds> PauseBeforeResending(std::string_view call,
                                                         const HttpMessage& response) {
  const int status = response.status;
  if (status != 429 && (status < 502 || status > 504)) return std::nullopt;
  const std::string after = response.Header("retry-after");
  const bool is_turned_away = !after.empty() && (status == 429 || status == 503);
  if (!is_turned_away && !Request(call).IsAnyOf({"GetOperationStatus", "GetResultSetMetadata"}))
    return std::nullopt;
  int seconds = 1;  // Also for a date.
  std::from_chars(after.data(), after.data() + after.size(), seconds);
  return std::chrono::seconds(std::max(seconds, 1));
}

// This does not use libcurl, which resends a POST by itself when a connection dies under it.
class HttpLink final : public Link {
 public:
  HttpLink(const Endpoint& endpoint, Cookies& cookies)
      : endpoint_(endpoint), cookies_(cookies), socket_(ConnectTo(endpoint)) {}

  std::string Exchange(std::string_view call, const WaitPolicy& wait) override {
    HttpMessage response = PostUntilTaken(call, wait);
    if (response.status == kUnauthorized && ForgetLogin()) response = PostUntilTaken(call, wait);
    if (response.status == kUnauthorized)
      throw LoginRefused(std::string(Trim(response.body.substr(0, 200))));
    if (response.status != 200) {
      throw LinkError(fmt::format("it answered with HTTP status {}{}", response.status,
                                  response.status == 404 ? "; check httpPath" : ""));
    }
    return std::move(response.body);
  }

  void Break() override {
    const std::scoped_lock lock(mutex_);
    broken_.request_stop();
    socket_.Break();
  }

 private:
  std::string login_cookie() const {
    const std::string name = endpoint_.url.Get("cookieName");
    return name.empty() ? hs2::kLoginCookie : name;
  }

  // Whether there was a cookie to expire. If so, nothing was run.
  bool ForgetLogin() {
    const std::scoped_lock lock(cookies_.mutex);
    return cookies_.values.erase(login_cookie()) > 0 || !std::exchange(cookies_.values, {}).empty();
  }

  void KeepCookies(const HttpMessage& response) {
    const std::scoped_lock lock(cookies_.mutex);
    for (auto [each, end] = response.headers.equal_range("set-cookie"); each != end; ++each) {
      std::string_view name = each->second;
      CutAt(name, ';');
      const std::string_view value = CutAt(name, '=');
      cookies_.values[std::string(name)] = value;
    }
  }

  HttpMessage PostUntilTaken(std::string_view call, const WaitPolicy& wait) {
    // A caller with a timeout of its own is not kept beyond it.
    const auto deadline = Clock::now() + (wait.check ? 4 * endpoint_.timeout : wait.interval);
    while (true) {
      HttpMessage response = Post(call, wait);
      if (response.status == 200) KeepCookies(response);
      const auto pause = PauseBeforeResending(call, response);
      if (!pause || Clock::now() + *pause > deadline) return response;
      if (!Pause(*pause, broken_.get_token())) throw LinkError(kClosedByPeer);
    }
  }

  hs2::HttpHeaders Headers() const {
    constexpr std::string_view kCustom = "http.header.";
    std::unique_lock lock(cookies_.mutex);
    Settings sent = cookies_.values;
    lock.unlock();
    const bool is_logged_in = sent.contains(login_cookie());
    hs2::HttpHeaders headers = {{"Host", endpoint_.url.address()},
                                {"Content-Type", "application/x-thrift"},
                                {"Accept", "application/x-thrift"},
                                {"X-XSRF-HEADER", "true"},
                                {"X-CSRF-TOKEN", "true"}};
    for (const auto& [key, value] : endpoint_.url.parameters) {
      if (key.starts_with(kCustom)) headers.emplace(key.substr(kCustom.size()), value);
      if (key.starts_with(kCookieParameter))
        sent.emplace(key.substr(kCookieParameter.size()), value);
    }
    std::string cookies;
    for (const auto& [name, value] : sent)
      cookies += fmt::format("{}{}={}", cookies.empty() ? "" : "; ", name, value);
    if (!cookies.empty()) headers.emplace("Cookie", cookies);
    if (is_logged_in) return headers;
    headers.emplace("Authorization",
                    endpoint_.uses_kerberos()
                        ? "Negotiate " + crypto::ToBase64(endpoint_.StartKerberos().Step(""))
                        : "Basic " + hs2::EncodeBasicLogin(endpoint_.login()));
    return headers;
  }

  void Reconnect() {
    Socket fresh = ConnectTo(endpoint_);
    const std::scoped_lock lock(mutex_);
    socket_ = std::move(fresh);
    if (broken_.stop_requested()) socket_.Break();
  }

  HttpMessage Post(std::string_view call, const WaitPolicy& wait) {
    // An unused connection is not checked: unread TLS session tickets would make it look stale.
    if (Clock::now() > usable_until_ || (used_ && socket_.IsStale())) Reconnect();
    used_ = true;
    const std::string path = endpoint_.url.Get("httpPath");
    socket_.Send(hs2::EncodeHttp(fmt::format("POST {}{} HTTP/1.1", path.starts_with('/') ? "" : "/",
                                             path.empty() ? hs2::kDefaultHttpPath : path),
                                 Headers(), call),
                 wait);
    HttpDecoder decoder(HttpDecoder::Reads::kResponses, kMostReplyBytes);
    while (true) {
      HttpDecoder::Event event = decoder.Next();
      if (auto* response = std::get_if<HttpMessage>(&event); response && response->status >= 200) {
        usable_until_ = response->keep_alive ? Clock::now() + kLongestIdle : Clock::time_point();
        return std::move(*response);
      }
      if (const auto* error = std::get_if<hs2::ProtocolError>(&event))
        throw LinkError(error->reason + "; check ssl and transportMode");
      try {
        if (std::holds_alternative<hs2::NeedMore>(event)) decoder.Feed(socket_.Receive(wait));
      } catch (const LinkError& cause) {
        const bool has_ended =
            !broken_.stop_requested() && cause.what() == std::string_view(kClosedByPeer);
        auto response = has_ended ? decoder.Finish() : std::nullopt;
        if (!response) throw;
        usable_until_ = {};
        return std::move(*response);
      }
    }
  }

  const Endpoint& endpoint_;
  Cookies& cookies_;
  std::mutex mutex_;  // Guards replacing and breaking the socket.
  Socket socket_;
  std::stop_source broken_;
  bool used_ = false;
  Clock::time_point usable_until_ = Clock::now() + kLongestIdle;
};

}  // namespace

std::unique_ptr<Link> OpenHttpLink(const Endpoint& endpoint, Cookies& cookies) {
  return std::make_unique<HttpLink>(endpoint, cookies);
}

}  // namespace cleave
