#pragma once

#include "proxy/cli/config_node.h"
#include "proxy/load/store.h"

// The parts of the config that say where things are kept.
namespace cleave {

SiteConfig ReadSite(const ConfigNode& node, const std::filesystem::path& base);
PostgresConfig ReadPostgres(const ConfigNode& node, const std::filesystem::path& base);
MasterKey ReadMasterKey(const ConfigNode& node, const std::filesystem::path& base);

}  // namespace cleave
