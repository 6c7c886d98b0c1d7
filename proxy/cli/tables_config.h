#pragma once

#include "proxy/cli/config.h"
#include "proxy/cli/config_node.h"

namespace cleave {

// Reads `tables`, and the files of `include`. `config` must have its sites and `strict` already.
ListedTables ReadTables(const std::map<std::string, ConfigNode>& keys,
                        const std::filesystem::path& file, const Config& config);

}  // namespace cleave
