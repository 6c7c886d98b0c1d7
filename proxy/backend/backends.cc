#include "proxy/backend/backends.h"

#include "grammar/text.h"
#include "proxy/backend/embedded/embedded_backend.h"
#include "proxy/backend/hive/hive_backend.h"
#include "proxy/backend/hive/row_file.h"
#include "proxy/backend/spark/spark_backend.h"
#include "proxy/sites/server_errors.h"

namespace cleave {
namespace {

// Null if the private site is embedded.
Hs2Site* ServerOf(const Sites& sites) { return dynamic_cast<Hs2Site*>(&sites.at(Side::kPrivate)); }

// The client's password opens the session, or else the service account does, acting as the client.
Endpoint EndpointFor(Endpoint endpoint, const ClientLogin& login) {
  if (login.password) endpoint = endpoint.LoggingInAs({login.user, *login.password});
  for (const auto& [key, value] : login.settings) {
    if (key != kProxyUserKey) endpoint.url.configuration[key] = value;
  }
  endpoint.url.configuration[kDatabaseKey] = login.database;
  if (login.acts_as || !login.password)
    endpoint = endpoint.ActingAs(login.acts_as.value_or(login.user));
  return endpoint;
}

}  // namespace

std::unique_ptr<PrivateBackend> OpenBackend(Store& store, const ClientLogin& login) {
  Hs2Site* site = ServerOf(store.sites());
  if (!site) return std::make_unique<EmbeddedBackend>(store, login.database, login.protocol);
  auto session = std::make_unique<Hs2Session>(EndpointFor(site->endpoint(), login), login.protocol);
  if (!session->dialect().is_hive())
    return std::make_unique<SparkBackend>(store, *site, std::move(session));
  return std::make_unique<HiveBackend>(store, *site, std::move(session));
}

std::unique_ptr<PlainTables> OpenPlainTables(const Sites& sites) {
  if (Hs2Site* site = ServerOf(sites)) return std::make_unique<ServerTables>(*site);
  return std::make_unique<NoPlainTables>();
}

std::function<void(const hs2::Login&)> PasswordCheckOf(const Sites& sites) {
  return [site = ServerOf(sites)](const hs2::Login& login) {
    if (site) Hs2Connection(site->endpoint().LoggingInAs(login)).Ping();
  };
}

void RequireKnownErrors(const Sites& sites) {
  Hs2Site* site = ServerOf(sites);
  if (!site || !site->server().is_hive()) return;
  const Table table{
      {std::string(kPrivateDatabase), "doctor_" + crypto::ToHex(crypto::RandomBytes(4))},
      {{"id", kInt}}};
  ServerTable view(*site, table.name);
  view.LeaveMarker(table);
  const std::string message = RefusalToRead(view.reader(), table.name);
  view.DropMarker();
  if (SaysMarkerIsAbsent(message, table.name) && QuotedDefinition(message, table.name)) return;
  throw Error(
      "Cleave cannot tell from this Hive's errors which split table a statement has reached, so "
      "it cannot be the private site. It said: " +
      std::string(FirstLine(message)));
}

void SweepRowFiles(const Store& store) {
  const auto remove_copies = [&](const std::filesystem::path& local) {
    for (const Side side : {Side::kPrivate, Side::kPublic}) {
      if (const auto* site = dynamic_cast<Hs2Site*>(&store.sites().at(side)))
        site->staging().RemoveCopy(local);
    }
  };
  RowFile::Sweep(store.scratch(), {}, remove_copies);
  // A lock that another machine holds on a network's file system may not show here.
  const std::chrono::hours least_age(store.catalog().is_shared() ? 24 : 0);
  for (const auto& folder : store.sites().ExportFolders())
    RowFile::Sweep(folder, IsWithin(folder, store.scratch()) ? std::chrono::hours() : least_age,
                   remove_copies);
}

}  // namespace cleave
