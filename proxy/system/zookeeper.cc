#include "proxy/system/zookeeper.h"

#define THREADED  // Declares the calls that block.
#include <fmt/core.h>
#include <zookeeper/zookeeper.h>

#include <array>
#include <optional>
#include <thread>

#include "proxy/system/link_error.h"

namespace cleave {
namespace {

zhandle_t* KeeperOf(const std::shared_ptr<void>& handle) {
  return static_cast<zhandle_t*>(handle.get());
}

void RequireOk(int status, const std::string& path) {
  if (status != ZOK) throw LinkError(fmt::format("ZooKeeper, at {}: {}", path, zerror(status)));
}

std::optional<std::string> ReadNode(zhandle_t* keeper, const std::string& path) {
  std::string buffer(size_t{64} << 10, '\0');
  int size = static_cast<int>(buffer.size());
  const int status = zoo_get(keeper, path.c_str(), 0, buffer.data(), &size, nullptr);
  if (status == ZNONODE) return std::nullopt;
  RequireOk(status, path);
  return buffer.substr(0, std::max(size, 0));
}

}  // namespace

ZooKeeper::ZooKeeper(const std::string& quorum, std::chrono::milliseconds session_timeout,
                     const std::string& login)
    : has_login_(!login.empty()) {
  zhandle_t* keeper =
      zookeeper_init2(quorum.c_str(), nullptr, static_cast<int>(session_timeout.count()), nullptr,
                      nullptr, 0, [](const char*) {});
  if (!keeper) throw LinkError("ZooKeeper's hosts do not resolve");
  handle_ = std::shared_ptr<zhandle_t>(keeper, zookeeper_close);
  if (has_login_)
    RequireOk(zoo_add_auth(keeper, "digest", login.data(), static_cast<int>(login.size()), nullptr,
                           nullptr),
              "the login");
}

bool ZooKeeper::is_connected() const { return zoo_state(KeeperOf(handle_)) == ZOO_CONNECTED_STATE; }
bool ZooKeeper::has_expired() const { return is_unrecoverable(KeeperOf(handle_)) != ZOK; }
int64_t ZooKeeper::session_id() const { return zoo_client_id(KeeperOf(handle_))->client_id; }

std::vector<std::string> ZooKeeper::ReadChildren(const std::string& path) const {
  String_vector children{};
  const int listed = zoo_get_children(KeeperOf(handle_), path.c_str(), 0, &children);
  if (listed == ZNONODE) return {};
  RequireOk(listed, path);
  const std::vector<std::string> names(children.data, children.data + children.count);
  deallocate_String_vector(&children);

  std::vector<std::string> contents;
  for (const std::string& name : names) {
    // The child may have been removed since the listing.
    const auto node = ReadNode(KeeperOf(handle_), fmt::format("{}/{}", path, name));
    if (node && !node->empty()) contents.push_back(*node);
  }
  return contents;
}

int ZooKeeper::Create(const std::string& path, const std::string& contents, int mode) const {
  std::array rights{ZOO_READ_ACL_UNSAFE.data[0], ZOO_CREATOR_ALL_ACL.data[0]};
  const ACL_vector guarded{static_cast<int32_t>(rights.size()), rights.data()};
  return zoo_create(KeeperOf(handle_), path.c_str(), contents.data(),
                    static_cast<int>(contents.size()), has_login_ ? &guarded : &ZOO_OPEN_ACL_UNSAFE,
                    mode, nullptr, 0);
}

void ZooKeeper::PutEphemeral(const std::string& path, const std::string& contents) const {
  if (const auto known = ReadNode(KeeperOf(handle_), path)) {
    if (*known == contents) return;
    return RequireOk(zoo_set(KeeperOf(handle_), path.c_str(), contents.data(),
                             static_cast<int>(contents.size()), -1),
                     path);
  }
  // A parent that cannot be made may be there already. If not, the node itself fails.
  for (size_t end = path.find('/', 1); end != std::string::npos; end = path.find('/', end + 1))
    Create(path.substr(0, end), "", ZOO_PERSISTENT);
  RequireOk(Create(path, contents, ZOO_EPHEMERAL), path);
}

void ZooKeeper::Delete(const std::string& path) const {
  if (const int status = zoo_delete(KeeperOf(handle_), path.c_str(), -1); status != ZNONODE)
    RequireOk(status, path);
}

std::vector<std::string> ReadZooKeeperChildren(const std::string& quorum, const std::string& path,
                                               std::chrono::milliseconds timeout) {
  const auto deadline = std::chrono::steady_clock::now() + timeout;
  const ZooKeeper keeper(quorum, timeout);
  while (!keeper.is_connected()) {
    if (std::chrono::steady_clock::now() > deadline) throw LinkError("ZooKeeper does not answer");
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
  return keeper.ReadChildren(path);
}

}  // namespace cleave
