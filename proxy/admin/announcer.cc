#include "proxy/admin/announcer.h"

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <algorithm>

#include "proxy/system/periodic.h"

namespace cleave {
namespace {

// Clients try the node of a machine that has died for this long, and may hang on it.
constexpr std::chrono::seconds kSessionTimeout(6);
constexpr std::string_view kReady = "cleave.ready=true";

// A driver takes only one.
const char* StrongestQop(int qops) {
  if ((qops & kAuthConf) != 0) return "auth-conf";
  return (qops & kAuthInt) != 0 ? "auth-int" : "auth";
}

}  // namespace

Announcer::Announcer(AnnounceConfig config, Address address, std::string release,
                     const ListenerConfig& listener, const ServiceConfig& service,
                     std::function<bool()> is_ready)
    : config_(std::move(config)),
      address_(std::move(address)),
      release_(std::move(release)),
      is_ready_(std::move(is_ready)) {
  Reconfigure(listener, service);
  thread_ = std::jthread([this](const std::stop_token& stop) { Run(stop); });
}

// One port has both transports, so a URL may ask for HTTP.
void Announcer::Reconfigure(const ListenerConfig& listener, const ServiceConfig& service) {
  const std::string port = std::to_string(address_.port);
  Settings settings{{"instance.uri", address_.ToString()},
                    {"thrift.bind.host", address_.host},
                    {"transport.mode", "binary"},
                    {"thrift.port", port},
                    {"thrift.sasl.qop", StrongestQop(service.logins.qops)},
                    {"thrift.http.port", port},
                    {"thrift.http.path", service.http_path},
                    {"authentication", config_.principal.empty() ? "NONE" : "KERBEROS"},
                    {"use.SSL", listener.tls ? "true" : "false"}};
  if (!config_.principal.empty()) settings["authentication.kerberos.principal"] = config_.principal;
  std::string text;
  for (const auto& [key, value] : settings) text += fmt::format("hive.server2.{}={};", key, value);
  settings_.Set(std::move(text));
}

void Announcer::Run(const std::stop_token& stop) {
  constexpr std::chrono::milliseconds kBetweenUpdates(500);
  constexpr std::chrono::milliseconds kWhileConnecting(50);
  std::string said;
  for (bool is_connected = false; Pause(is_connected ? kBetweenUpdates : kWhileConnecting, stop);) {
    std::string state;
    try {
      const ZooKeeper* keeper = Session();
      is_connected = keeper != nullptr;
      if (keeper) state = Update(*keeper);
    } catch (const std::exception& error) {
      state = fmt::format("not listed in ZooKeeper: {}", error.what());
      is_connected = true;  // For the longer pause.
    }
    if (state.empty() || state == said) continue;
    spdlog::log(state.starts_with("not") ? spdlog::level::warn : spdlog::level::info,
                "this Cleave is {}", said = state);
  }
}

// A ZooKeeper that has lost its data never takes an old session back, nor says that it has expired.
const ZooKeeper* Announcer::Session() {
  if (keeper_ && keeper_->is_connected()) {
    connected_at_ = Clock::now();
    return &*keeper_;
  }
  const bool is_silent = keeper_ && Clock::now() - connected_at_ > 2 * kSessionTimeout;
  if (keeper_ && !keeper_->has_expired() && !is_silent) return nullptr;
  keeper_.reset();
  keeper_.emplace(config_.quorum, kSessionTimeout, config_.login);
  connected_at_ = Clock::now();
  if (is_silent) throw Error(config_.quorum + " does not answer");
  return nullptr;
}

// A node first says that it is not ready. Otherwise two could each leave in favour of the other.
std::string Announcer::Update(const ZooKeeper& keeper) {
  const std::string node =
      fmt::format("{}/serverUri={};version=cleave-{};sequence={:010}", config_.path,
                  address_.ToString(), release_, static_cast<uint64_t>(keeper.session_id()));
  const bool is_ready = is_ready_();
  const auto says_ready = [](const std::string& other) { return other.ends_with(kReady); };
  if (!is_ready && has_said_unready_ &&
      std::ranges::any_of(keeper.ReadChildren(config_.path), says_ready)) {
    keeper.Delete(node);
    return "not listed in ZooKeeper, as it is not ready and another is";
  }
  keeper.PutEphemeral(node,
                      *settings_.Get() + std::string(is_ready ? kReady : "cleave.ready=false"));
  has_said_unready_ = !is_ready;
  return "listed in ZooKeeper as " + node;
}

}  // namespace cleave
