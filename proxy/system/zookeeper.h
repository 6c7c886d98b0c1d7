#pragma once

#include <chrono>
#include <memory>
#include <string>
#include <vector>

namespace cleave {

// A session with ZooKeeper, for one thread at a time. Its ephemeral nodes end with it. Failures
// throw LinkError.
class ZooKeeper {
 public:
  // `quorum` is HOST:PORT,... It connects in the background. With a `login` of USER:PASSWORD,
  // others can only read the nodes that it makes.
  ZooKeeper(const std::string& quorum, std::chrono::milliseconds session_timeout,
            const std::string& login = "");

  bool is_connected() const;
  bool has_expired() const;
  int64_t session_id() const;

  // The contents of each child of a node, if it is there.
  std::vector<std::string> ReadChildren(const std::string& path) const;
  // Makes an ephemeral node, with any missing parents, or changes its contents.
  void PutEphemeral(const std::string& path, const std::string& contents) const;
  // Does nothing if it is not there.
  void Delete(const std::string& path) const;

 private:
  int Create(const std::string& path, const std::string& contents, int mode) const;

  std::shared_ptr<void> handle_;
  bool has_login_;
};

// The same as ReadChildren, in a session of its own.
std::vector<std::string> ReadZooKeeperChildren(const std::string& quorum, const std::string& path,
                                               std::chrono::milliseconds timeout);

}  // namespace cleave
