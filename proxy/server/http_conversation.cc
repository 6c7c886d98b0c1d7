#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include "grammar/error.h"
#include "grammar/text.h"
#include "proxy/hs2/http.h"
#include "proxy/server/conversation.h"
#include "proxy/system/link_error.h"

namespace cleave {
namespace {

using hs2::HttpDecoder;
using hs2::HttpHeaders;
using hs2::HttpMessage;
using Response = Conversation::Response;

Response Refusal(std::string_view status, std::string_view reason, bool then_close,
                 HttpHeaders headers = {}) {
  headers.insert(
      {{"Content-Type", "text/plain; charset=utf-8"}, {"X-Content-Type-Options", "nosniff"}});
  if (then_close) headers.emplace("Connection", "close");
  return {hs2::EncodeHttp(fmt::format("HTTP/1.1 {}", status), headers, fmt::format("{}\n", reason)),
          then_close};
}

// With one slash at each end.
std::string Normalized(std::string_view path) {
  CutAt(path, '?');
  while (path.starts_with('/')) path.remove_prefix(1);
  return fmt::format("/{}{}", path, path.empty() || path.ends_with('/') ? "" : "/");
}

bool IsOneMessage(std::string_view body) {
  hs2::MessageScanner scanner(body.size());
  return scanner.Scan(body) == hs2::MessageScanner::State::kComplete &&
         scanner.TakeSize() == body.size();
}

class HttpConversation final : public Conversation {
 public:
  HttpConversation(Logins& logins, std::shared_ptr<Peer> peer, std::string_view path, bool secure)
      : logins_(logins), peer_(std::move(peer)), path_(Normalized(path)), secure_(secure) {}

  void Feed(std::string_view bytes) override { decoder_.Feed(bytes); }
  size_t buffered() const override { return decoder_.buffered(); }
  bool is_under_way() const override { return has_called_; }

  Turn Next() override {
    HttpDecoder::Event event = decoder_.Next();
    if (const auto* error = std::get_if<hs2::ProtocolError>(&event))
      return [reason = error->reason] { return Refusal("400 Bad Request", reason, true); };
    if (std::holds_alternative<HttpDecoder::ExpectsContinue>(event))
      return [] { return Response{"HTTP/1.1 100 Continue\r\n\r\n"}; };
    if (auto* request = std::get_if<HttpMessage>(&event))
      return std::bind_front(&HttpConversation::Respond, this, std::move(*request));
    return nullptr;
  }

 private:
  Response Respond(const HttpMessage& request) {
    if (!Normalized(request.target).starts_with(path_))
      return Refusal("404 Not Found", "Set httpPath to Cleave's `http_path`.", true);
    if (request.method != "POST")
      return Refusal("405 Method Not Allowed", "This is HiveServer2's protocol.", true,
                     {{"Allow", "POST"}});
    // A browser would let any page that its user opens make calls, with the user's login.
    if (request.headers.contains("origin"))
      return Refusal("403 Forbidden", "Web pages may not call Cleave.", true);

    HttpHeaders headers;
    Origin origin{.over_http = true, .do_as = request.Parameter("doAs")};
    try {
      origin.caller = Identify(request, headers);
    } catch (const std::exception& refusal) {
      return RefuseLogin(refusal, !request.keep_alive);
    }
    if (!IsOneMessage(request.body))
      return Refusal("400 Bad Request", "The body is not one Thrift message.", true);
    has_called_ = true;
    headers.emplace("Content-Type", "application/x-thrift");
    if (!request.keep_alive) headers.emplace("Connection", "close");
    return {hs2::EncodeHttp("HTTP/1.1 200 OK", headers, peer_->Answer(request.body, origin)),
            !request.keep_alive};
  }

  Response RefuseLogin(const std::exception& refusal, bool then_close) const {
    spdlog::info("refused a login: {}", refusal.what());
    const auto* error = dynamic_cast<const Error*>(&refusal);
    if (error && error->sql_state() == "08S01")
      return Refusal("503 Service Unavailable", refusal.what(), then_close);
    return Refusal(
        "401 Unauthorized", fmt::format("Authentication Error: {}", refusal.what()), then_close,
        {{"WWW-Authenticate", logins_.has_kerberos() ? "Negotiate" : "Basic realm=\"Cleave\""}});
  }

  // Each request stands alone, as a gateway may carry several users on one connection.
  Caller Identify(const HttpMessage& request, HttpHeaders& reply) {
    const std::string authorization = request.Header("authorization");
    std::string_view scheme = authorization;
    const std::string_view credentials = Trim(CutAt(scheme, ' '));
    const auto login =
        LowerAscii(scheme) == "basic" ? hs2::DecodeBasicLogin(credentials) : std::nullopt;
    if (auto known = logins_.ByCookie(request.Cookie(hs2::kLoginCookie).value_or(""));
        known && (!login || (login->user == known->user &&
                             login->password == known->password.value_or(login->password))))
      return std::move(*known);

    Caller caller;
    if (login) {
      caller = logins_.ByPassword(*login);
    } else if (LowerAscii(scheme) == "negotiate") {
      KerberosContext context = logins_.AcceptKerberos();
      // Hive's JDBC driver puts a colon before the token.
      const std::string_view token = Trim(credentials.substr(credentials.starts_with(':')));
      const std::string proof = context.Step(crypto::FromBase64(token).value_or(""));
      if (!context.is_established()) throw LoginRefused("only Kerberos can be negotiated");
      caller = {context.ClientUser()};
      if (!proof.empty()) reply.emplace("WWW-Authenticate", "Negotiate " + crypto::ToBase64(proof));
    } else {
      throw LoginRefused("the request has no login, or its cookie has expired");
    }
    reply.emplace("Set-Cookie", fmt::format("{}={}; Path=/; HttpOnly{}", hs2::kLoginCookie,
                                            logins_.CookieFor(caller), secure_ ? "; Secure" : ""));
    return caller;
  }

  Logins& logins_;
  std::shared_ptr<Peer> peer_;
  const std::string path_;
  const bool secure_;
  HttpDecoder decoder_{HttpDecoder::Reads::kRequests, kMostCallBytes};
  bool has_called_ = false;
};

}  // namespace

std::unique_ptr<Conversation> StartHttpConversation(Logins& logins, std::shared_ptr<Peer> peer,
                                                    std::string_view path, bool over_tls) {
  return std::make_unique<HttpConversation>(logins, std::move(peer), path, over_tls);
}

}  // namespace cleave
