#pragma once

#include "proxy/duck/pool.h"
#include "proxy/server/listener.h"
#include "proxy/server/service.h"
#include "proxy/sites/sites.h"
#include "proxy/store/layout.h"

namespace cleave {

// cleave.yaml, with its paths made absolute.
struct Config {
  // Throws at the first mistake, giving its file and line and what to do.
  static Config Load(const std::filesystem::path& file);

  const TableWish* FindTable(const TableName& name) const;

  ListenerConfig listener;
  ServiceConfig service;
  bool allow_unauthenticated = false;
  std::filesystem::path state;
  SiteConfig private_site;
  SiteConfig public_site;
  duck::MemoryLimits memory{};  // What the embedded sites leave.
  std::vector<TableWish> tables;
};

// What `cleave init` writes.
std::string_view StarterConfig();

}  // namespace cleave
