#pragma once

#include "proxy/backend/private_backend.h"
#include "proxy/hs2/transport.h"

namespace cleave {

// The only place that asks which kind the private site is.

constexpr const char* kDatabaseKey = "use:database";

// What a client's session at the private site is opened with.
struct ClientLogin {
  std::string user;
  // Set if it is the site's to judge. Otherwise the service account opens the session for the user.
  std::optional<std::string> password;
  std::optional<std::string> acts_as;
  std::string database;
  Settings settings;  // Of the OpenSession call, less Cleave's own.
  int protocol;
};

std::unique_ptr<PrivateBackend> OpenBackend(Store& store, const ClientLogin& login);
std::unique_ptr<PlainTables> OpenPlainTables(const Sites& sites);
// What throws if the private site refuses a login. An embedded site takes any.
std::function<void(const hs2::Login&)> PasswordCheckOf(const Sites& sites);
// Removes the decrypted rows that a Cleave left when it died while finishing a statement.
void SweepRowFiles(const Store& store);

// Throws unless a private Hive words its errors as routing expects. It makes a view, and drops it.
void RequireKnownErrors(const Sites& sites);

}  // namespace cleave
