#pragma once

#include <chrono>
#include <string>
#include <vector>

namespace cleave {

// The contents of each child of a node, if it is there. `quorum` is HOST:PORT,... Throws LinkError.
std::vector<std::string> ReadZooKeeperChildren(const std::string& quorum, const std::string& path,
                                               std::chrono::milliseconds timeout);

}  // namespace cleave
