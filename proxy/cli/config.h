#pragma once

#include "proxy/admin/admin_port.h"
#include "proxy/admin/announcer.h"
#include "proxy/load/store.h"

namespace cleave {

// cleave.yaml, with its paths made absolute.
struct Config : StoreConfig {
  // Throws at the first mistake, giving its file and line and what to do.
  static Config Load(const std::filesystem::path& file);

  const ListedTables& tables() const { return service.tables; }
  Policy policy() const {
    return {.strict = service.strict, .tables = tables(), .not_secret = service.not_secret};
  }

  ListenerConfig listener;
  ServiceConfig service;
  std::optional<AdminConfig> admin;
  std::optional<AnnounceConfig> announce;
  LogConfig log;
  std::chrono::seconds recount_pause = std::chrono::minutes(5);  // Zero turns the recount off.
  bool allow_unauthenticated = false;
  // The text of each key that a running server cannot change; empty if the key is not there.
  std::map<std::string, std::string> fixed_keys;
};

// What `cleave init` writes.
std::string_view StarterConfig();

}  // namespace cleave
