#include "proxy/server/session.h"

#include <algorithm>

#include "grammar/text.h"
#include "proxy/server/local_commands.h"
#include "proxy/server/statement_reader.h"
#include "proxy/sites/hs2_site.h"

namespace cleave {
namespace {

constexpr const char* kDatabaseKey = "use:database";

std::string_view SettingName(std::string_view key) {
  return key.starts_with("set:") ? key.substr(4) : key;
}

int ProtocolFor(const hs2::TOpenSessionReq& request) {
  if (request.client_protocol < hs2::kProtocolV6) {
    throw Error("Cleave needs HiveServer2 protocol V6 or later. Use a client from Hive 0.13 on.",
                "08004");
  }
  return std::min(request.client_protocol, hs2::kProtocolV10);
}

std::string DatabaseFor(const hs2::TOpenSessionReq& request) {
  const auto named = request.configuration.find(kDatabaseKey);
  std::string database =
      named == request.configuration.end() ? "default" : UnquoteName(Trim(named->second));
  RefuseInternalName(database);
  return database;
}

std::unique_ptr<Hs2Session> OpenAsClient(const Hs2Site* site, const hs2::Login& login,
                                         const hs2::TOpenSessionReq& request) {
  if (!site) return nullptr;
  Endpoint endpoint = site->endpoint();
  endpoint.url.user = login.user;
  endpoint.url.password = login.password;
  Settings& configuration = endpoint.url.configuration;
  configuration.erase("hive.server2.proxy.user");  // That is the service account's.
  for (const auto& [key, value] : request.configuration) {
    if (!SessionSettings::IsOurs(SettingName(key))) configuration[key] = value;
  }
  configuration[kDatabaseKey] = DatabaseFor(request);
  return std::make_unique<Hs2Session>(std::move(endpoint), ProtocolFor(request));
}

}  // namespace

Session::Session(Store& store, const hs2::Login& login, const hs2::TOpenSessionReq& request)
    : hive(OpenAsClient(store.sites().private_hive(), login, request)),
      user(login.user),
      database(DatabaseFor(request)),
      settings(hive.get()) {
  for (const auto& [key, value] : request.configuration) {
    if (hive ? SessionSettings::IsOurs(SettingName(key)) : key != kDatabaseKey)
      settings.Set(SettingName(key), value);
  }
  if (hive) {
    opened = hive->opened();
    return;
  }
  RequireDatabase(*store.catalog().Current(), database);
  opened.serverProtocolVersion = ProtocolFor(request);
  opened.__isset.sessionHandle = true;
  opened.sessionHandle.sessionId = hs2::NewIdentifier();
  // JDBC drivers fail without these.
  opened.__set_configuration({{"hive.server2.thrift.resultset.default.fetch.size", "1000"},
                              {"hive.default.nulls.last", "true"}});
}

}  // namespace cleave
