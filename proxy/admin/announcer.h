#pragma once

#include <optional>
#include <thread>

#include "proxy/net/listener.h"
#include "proxy/session/service_config.h"
#include "proxy/system/replaceable.h"
#include "proxy/system/zookeeper.h"

namespace cleave {

struct AnnounceConfig {
  std::string quorum;
  std::string path = "/cleave";
  std::string host;       // For clients. If empty, that of `listen`, or else the machine's name.
  std::string principal;  // If set, clients log in by Kerberos.
  std::string login;      // USER:PASSWORD, or empty.
};

// Keeps a node in ZooKeeper, as a HiveServer2 does, until it is destroyed.
//
// A Cleave that is not ready leaves, but only while another is ready. If none is, all stay, since
// relayed statements still work.
class Announcer {
 public:
  Announcer(AnnounceConfig config, Address address, std::string release,
            const ListenerConfig& listener, const ServiceConfig& service,
            std::function<bool()> is_ready);

  // For a config that is reloaded.
  void Reconfigure(const ListenerConfig& listener, const ServiceConfig& service);

 private:
  using Clock = std::chrono::steady_clock;

  void Run(const std::stop_token& stop);
  // The session, or null while it is not connected.
  const ZooKeeper* Session();
  // Gives the state to log.
  std::string Update(const ZooKeeper& keeper);

  const AnnounceConfig config_;
  const Address address_;
  const std::string release_;
  const std::function<bool()> is_ready_;
  Replaceable<std::string> settings_{""};
  std::optional<ZooKeeper> keeper_;
  Clock::time_point connected_at_;  // When it last was, or else when it was opened.
  bool has_said_unready_ = false;
  std::jthread thread_;
};

}  // namespace cleave
