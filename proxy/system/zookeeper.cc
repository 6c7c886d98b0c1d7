#include "proxy/system/zookeeper.h"

#define THREADED  // Declares the calls that block.
#include <fmt/core.h>
#include <zookeeper/zookeeper.h>

#include <memory>
#include <thread>

#include "proxy/system/link_error.h"

namespace cleave {

std::vector<std::string> ReadZooKeeperChildren(const std::string& quorum, const std::string& path,
                                               std::chrono::milliseconds timeout) {
  const auto deadline = std::chrono::steady_clock::now() + timeout;
  const std::unique_ptr<zhandle_t, decltype(&zookeeper_close)> keeper(
      zookeeper_init2(quorum.c_str(), nullptr, static_cast<int>(timeout.count()), nullptr, nullptr,
                      0, [](const char*) {}),
      zookeeper_close);
  if (!keeper) throw LinkError("ZooKeeper's hosts do not resolve");
  while (zoo_state(keeper.get()) != ZOO_CONNECTED_STATE) {
    if (std::chrono::steady_clock::now() > deadline) throw LinkError("ZooKeeper does not answer");
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
  const auto check = [&](int status) {
    if (status != ZOK) throw LinkError(fmt::format("ZooKeeper, at {}: {}", path, zerror(status)));
  };
  String_vector children{};
  const int listed = zoo_get_children(keeper.get(), path.c_str(), 0, &children);
  if (listed == ZNONODE) return {};
  check(listed);
  const std::vector<std::string> names(children.data, children.data + children.count);
  deallocate_String_vector(&children);

  std::vector<std::string> contents;
  std::string buffer(size_t{64} << 10, '\0');
  for (const std::string& name : names) {
    int size = static_cast<int>(buffer.size());
    const int status = zoo_get(keeper.get(), fmt::format("{}/{}", path, name).c_str(), 0,
                               buffer.data(), &size, nullptr);
    if (status == ZNONODE) continue;  // The child was removed since the listing.
    check(status);
    if (size > 0) contents.push_back(buffer.substr(0, size));
  }
  return contents;
}

}  // namespace cleave
