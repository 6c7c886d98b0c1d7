#include "proxy/net/logins.h"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include <algorithm>

#include "crypto/cell_cipher.h"
#include "grammar/error.h"
#include "grammar/text.h"
#include "proxy/net/password_file.h"
#include "proxy/system/link_error.h"

namespace cleave {
namespace {

constexpr const char* kRefused = "28000";

// Hive's phrase, which does not tell whether the user exists.
Error WrongLogin() { return Error("Error validating the login", kRefused); }

uint64_t SecondsFromNow(std::chrono::seconds later) {
  const auto then = std::chrono::system_clock::now().time_since_epoch() + later;
  return std::chrono::floor<std::chrono::seconds>(then).count();
}

}  // namespace

Logins::Logins(const LoginConfig& config, SiteCheck check_at_site,
               const crypto::Keyring* shared_keys)
    : config_(config),
      check_at_site_(std::move(check_at_site)),
      cookie_keys_(shared_keys ? *shared_keys : own_keys_) {
  if (!config.password_file.empty()) PasswordFile::Read(config.password_file);
  try {
    if (has_kerberos()) AcceptKerberos();
  } catch (const LoginRefused& cause) {
    throw Error(fmt::format("Cannot use the keytab {}: {}.", config.keytab, cause.what()));
  }
}

void Logins::RequireChecks() {
  requires_checks_ = true;
  site_in_doubt_ = config_.Get()->site_passwords;
  try {
    RequireSiteChecks();
  } catch (const Error& error) {
    if (error.sql_state() == kRefused) throw;
    spdlog::warn("no password will be taken until the private site is back: {}", error.what());
  }
}

void Logins::Reconfigure(const LoginConfig& config) {
  Logins trial(config, check_at_site_);
  if (requires_checks_) trial.RequireChecks();
  if (trial.site_in_doubt_) site_in_doubt_ = true;
  config_.Set(config);
}

// Throws unless the private site refuses a made-up login. By default, Hive accepts any password.
void Logins::RequireSiteChecks() {
  if (!site_in_doubt_) return;
  try {
    check_at_site_({"cleave_password_probe", crypto::ToHex(crypto::RandomBytes(16))});
  } catch (const Error& error) {
    if (error.sql_state() != kRefused) throw;
    site_in_doubt_ = false;
    return;
  }
  throw Error(
      "The private site takes any password, so anyone who can reach Cleave could read every table. "
      "Set up `logins`, listen on 127.0.0.1, or set `allow_unauthenticated: true`.",
      kRefused);
}

Caller Logins::ByPassword(const hs2::Login& login) {
  // SASL PLAIN separates its fields by NUL, so the site could read a different user and password.
  if ((login.user + login.password).find('\0') != std::string::npos) throw WrongLogin();
  const auto config = config_.Get();
  if (!config->password_file.empty()) {
    if (PasswordFile::Read(config->password_file).Admits(login)) return {login.user};
    if (!config->site_passwords) throw WrongLogin();
  }
  if (!config->site_passwords)
    throw Error("Error validating the login: this server takes only Kerberos", kRefused);
  RequireSiteChecks();
  check_at_site_(login);
  return {login.user, login.password};
}

KerberosContext Logins::AcceptKerberos() const {
  if (!has_kerberos()) throw LoginRefused("Unsupported mechanism: this server has no Kerberos");
  return KerberosContext::Accept({.keytab = config_.Get()->keytab});
}

// A cookie is the expiry in hexadecimal, a dot, and the sealed "user" or "user NUL password".
std::string Logins::CookieFor(const Caller& caller) const {
  const crypto::CellAddress expiry{SecondsFromNow(std::chrono::days(1))};
  crypto::ByteStrings plain;
  crypto::ByteStrings sealed;
  plain.Append(caller.user + (caller.password ? '\0' + *caller.password : ""));
  crypto::CellCipher(cookie_keys_, cookie_keys_.newest_key(), "cookie", 0)
      .Seal({&expiry, 1}, plain, sealed);
  return fmt::format("{:x}.{}", expiry.segment, crypto::ToHex(sealed[0]));
}

std::optional<Caller> Logins::ByCookie(std::string_view cookie) const {
  crypto::ByteStrings sealed;
  crypto::ByteStrings plain;
  try {
    sealed.Append(crypto::FromHex(CutAt(cookie, '.')));
  } catch (const crypto::CryptoError&) {
    return std::nullopt;
  }
  const crypto::CellAddress expiry{std::strtoull(std::string(cookie).c_str(), nullptr, 16)};
  const auto opens = [&](int key) {
    plain = {};
    return crypto::CellCipher(cookie_keys_, key, "cookie", 0).Open({&expiry, 1}, sealed, plain);
  };
  const std::set<int> keys = cookie_keys_.ids();
  if (expiry.segment < SecondsFromNow({}) || std::none_of(keys.rbegin(), keys.rend(), opens))
    return std::nullopt;
  std::string_view user = plain[0];
  const std::string password(CutAt(user, '\0'));
  return Caller{std::string(user), user == plain[0] ? std::nullopt : std::optional(password)};
}

void Logins::RequireMayActAs(const Caller& caller, const std::string& user) const {
  if (caller.password || user == caller.user) return;  // The private site has rules of its own.
  const auto config = config_.Get();
  const auto allowed = config->proxy_users.find(caller.user);
  if (allowed != config->proxy_users.end() &&
      (allowed->second.contains("*") || allowed->second.contains(user)))
    return;
  throw Error(fmt::format("Failed to validate proxy privilege of {} for {}. Allow it under "
                          "logins.proxy_users in Cleave's config.",
                          caller.user, user),
              kRefused);
}

}  // namespace cleave
