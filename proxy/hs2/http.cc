#include "proxy/hs2/http.h"

#include <fmt/core.h>

#include "crypto/primitives.h"
#include "grammar/error.h"
#include "grammar/text.h"
#include "proxy/system/percent.h"

namespace cleave::hs2 {
namespace {

// In a list of name=value.
std::optional<std::string_view> Find(std::string_view list, char separator, std::string_view name) {
  while (!list.empty()) {
    std::string_view key = list;
    list = CutAt(key, separator);
    const std::string_view value = CutAt(key, '=');
    if (LowerAscii(Trim(key)) == LowerAscii(name)) return value;
  }
  return std::nullopt;
}

}  // namespace

std::string HttpMessage::Header(const std::string& name) const {
  return headers.contains(name) ? headers.lower_bound(name)->second : "";
}

std::optional<std::string> HttpMessage::Cookie(std::string_view name) const {
  for (auto [each, end] = headers.equal_range("cookie"); each != end; ++each) {
    if (const auto value = Find(each->second, ';', name)) return ReplaceAll(Trim(*value), "\"", "");
  }
  return std::nullopt;
}

std::optional<std::string> HttpMessage::Parameter(std::string_view name) const {
  std::string_view path = target;
  const auto value = Find(CutAt(path, '?'), '&', name);
  return value ? std::optional(PercentDecoded(ReplaceAll(*value, "+", " "))) : std::nullopt;
}

std::string EncodeHttp(std::string_view first_line, const HttpHeaders& headers,
                       std::string_view body) {
  std::string message;
  const auto add = [&](std::string_view line) {
    if (line.find_first_of("\r\n") != std::string_view::npos)
      throw Error("An HTTP path or header holds a line break. Remove it.");
    message.append(line).append("\r\n");
  };
  add(first_line);
  for (const auto& [name, value] : headers) add(fmt::format("{}: {}", name, value));
  add(fmt::format("Content-Length: {}", body.size()));
  return std::move(message.append("\r\n").append(body));
}

std::string EncodeBasicLogin(const Login& login) {
  if (login.user.find(':') != std::string::npos)
    throw Error("A user's name cannot hold a colon on the HTTP transport.", "28000");
  return crypto::ToBase64(login.user + ":" + login.password);
}

std::optional<Login> DecodeBasicLogin(std::string_view credentials) {
  const std::string decoded = crypto::FromBase64(credentials).value_or("");
  std::string_view user = decoded;
  const std::string_view password = CutAt(user, ':');
  if (user.empty() || decoded.find('\0') != std::string::npos) return std::nullopt;
  return Login{std::string(user), std::string(password)};
}

}  // namespace cleave::hs2
