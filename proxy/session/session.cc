#include "proxy/session/session.h"

#include <algorithm>

#include "grammar/text.h"
#include "proxy/backend/backends.h"

namespace cleave {
namespace {

std::string_view SettingName(std::string_view key) {
  return key.starts_with("set:") ? key.substr(4) : key;
}

int ProtocolFor(const hs2::TOpenSessionReq& request) {
  return std::clamp(request.client_protocol, 0, hs2::kProtocolV10);
}

std::string DatabaseFor(const hs2::TOpenSessionReq& request) {
  const auto named = request.configuration.find(kDatabaseKey);
  std::string database =
      named == request.configuration.end() ? "default" : UnquoteName(Trim(named->second));
  RefuseInternalName(database);
  return database;
}

ClientLogin LoginFor(const Caller& caller, const std::optional<std::string>& acts_as,
                     const hs2::TOpenSessionReq& request) {
  Settings settings = request.configuration;
  std::erase_if(settings, [](const auto& entry) {
    return SessionSettings::IsOurs(SettingName(entry.first));
  });
  return {.user = caller.user,
          .password = caller.password,
          .acts_as = acts_as,
          .database = DatabaseFor(request),
          .settings = std::move(settings),
          .protocol = ProtocolFor(request)};
}

RewriteOptions RewritingFor(const Store& store) {
  RewriteOptions options = store.rewriting();
  if (const Cluster* cluster = store.sites().cluster()) options.offload = cluster->mode();
  return options;
}

}  // namespace

Session::Session(Store& store, const Caller& caller, const std::optional<std::string>& acts_as,
                 const hs2::TOpenSessionReq& request)
    : SessionState(OpenBackend(store, LoginFor(caller, acts_as, request)),
                   acts_as.value_or(caller.user), DatabaseFor(request), RewritingFor(store)),
      owner(caller.user) {
  for (const auto& [key, value] : request.configuration) {
    if (key != kDatabaseKey && settings.Keeps(SettingName(key)))
      settings.Set(SettingName(key), value);
  }
}

}  // namespace cleave
