#pragma once

#include <atomic>
#include <filesystem>
#include <functional>
#include <map>
#include <set>

#include "crypto/keyring.h"
#include "proxy/hs2/transport.h"
#include "proxy/system/replaceable.h"
#include "proxy/system/sasl_kerberos.h"

namespace cleave {

struct LoginConfig {
  std::filesystem::path password_file;
  std::string keytab;  // Turns Kerberos on.
  int qops = kAuth;    // As Hive. PyHive picks the strongest on offer, yet supports only this one.
  // Whether the private site checks the passwords that `password_file` does not admit. An embedded
  // site accepts any.
  bool site_passwords = true;
  // For logins that Cleave checks itself: whom each may act as. `*` is anyone.
  std::map<std::string, std::set<std::string>> proxy_users;
};

// A client that has logged in.
struct Caller {
  std::string user;
  // Set if the private site checks the login. Otherwise Cleave has checked it.
  std::optional<std::string> password;
};

// Decides who a client is. Thread-safe. A refusal throws Error or LoginRefused.
class Logins {
 public:
  // Throws if the private site refuses the login.
  using SiteCheck = std::function<void(const hs2::Login&)>;

  // Throws if the password file or the keytab is unusable. Cookies are sealed under
  // `shared_keys`, for other Cleaves to take. If that is null, they are good only with this object.
  Logins(const LoginConfig& config, SiteCheck check_at_site,
         const crypto::Keyring* shared_keys = nullptr);

  // From now on, refuses passwords that nothing really checks. Throws if the private site is found
  // to accept any password.
  void RequireChecks();
  // Checks `config` as the constructor and RequireChecks do. Changes nothing if it throws.
  void Reconfigure(const LoginConfig& config);

  Caller ByPassword(const hs2::Login& login);
  bool has_kerberos() const { return !config_.Get()->keytab.empty(); }
  KerberosContext AcceptKerberos() const;
  int qops() const { return config_.Get()->qops; }

  // An encrypted login cookie. It is valid for a day.
  std::string CookieFor(const Caller& caller) const;
  std::optional<Caller> ByCookie(std::string_view cookie) const;

  void RequireMayActAs(const Caller& caller, const std::string& user) const;

 private:
  void RequireSiteChecks();

  Replaceable<LoginConfig> config_;
  const SiteCheck check_at_site_;
  const crypto::Keyring own_keys_ = crypto::Keyring::Generate();
  const crypto::Keyring& cookie_keys_;
  bool requires_checks_ = false;
  std::atomic<bool> site_in_doubt_ = false;
};

}  // namespace cleave
