#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <csignal>

#include "proxy/admin/recount.h"
#include "proxy/cli/commands.h"
#include "proxy/cli/config.h"
#include "proxy/cli/console.h"
#include "proxy/system/signals.h"
#include "proxy/system/socket.h"

namespace cleave {
namespace {

void RequireSameFixedKeys(const Config& running, const Config& configured) {
  std::vector<std::string> changed;
  for (const auto& [key, value] : running.fixed_keys) {
    if (configured.fixed_keys.at(key) != value) changed.push_back(key);
  }
  if (!changed.empty())
    throw Error(fmt::format("A change of `{}` needs a restart.", fmt::join(changed, "`, `")));
}

class Server {
 public:
  Server(std::string file, const Config& config)
      : file_(std::move(file)),
        config_(config),
        store_(config),
        service_(store_, WithTables(config.service), std::bind_front(&Metrics::Count, &metrics_)),
        listener_(config.listener, service_.workers(),
                  std::bind_front(&Service::Converse, &service_)),
        catalog_(store_, PolicyOf(config), /*asks_site=*/config.admin || config.announce),
        recount_(store_, config.recount_pause) {
    if (!listener_.is_loopback() && !config.allow_unauthenticated)
      service_.logins().RequireChecks();
    if (config.admin) admin_.emplace(*config.admin, store_, service_, catalog_, metrics_);
  }

  void Run() {
    CatchSignals({SIGHUP, SIGINT, SIGTERM});
    listener_.Start();
    if (config_.announce)
      announcer_.emplace(*config_.announce, AddressForClients(), Version(), config_.listener,
                         config_.service, [this] { return catalog_.health().is_up; });
    Say(fmt::format(
        "Cleave is ready: jdbc:hive2://{}/{}{}",
        Address{config_.listener.address.host, listener_.address().port}.ToString(),
        config_.listener.tls ? ";ssl=true" : "",
        admin_ ? fmt::format("\nIts status is at http://{}/", admin_->address().ToString()) : ""));
    while (true) {
      const std::optional<int> signal = AwaitSignal(std::chrono::hours(1));
      if (signal == SIGHUP) Reload();
      if (!signal || signal == SIGHUP) continue;
      const bool drains = LeaveZooKeeper(signal == SIGTERM);
      service_.StartDraining();
      if (drains) Drain();
      // Stopping may have to wait for a site. One more signal ends the process as a crash would.
      for (const int number : {SIGINT, SIGTERM}) std::signal(number, SIG_DFL);
      return;
    }
  }

 private:
  Address AddressForClients() const {
    std::string host = config_.listener.address.host;
    if (host == "0.0.0.0" || host == "::") host = CanonicalHostName(HostName());
    if (config_.announce && !config_.announce->host.empty()) host = config_.announce->host;
    return {host, listener_.address().port};
  }

  Policy PolicyOf(const Config& config) const {
    Policy policy = config.policy();
    policy.address = AddressForClients().ToString();
    policy.release = Version();
    return policy;
  }

  // A client that has just found this Cleave there gets a moment to connect, and to start its first
  // statement. False if Cleave is to stop at once.
  bool LeaveZooKeeper(bool gracefully) {
    if (!announcer_) return gracefully;
    announcer_.reset();
    return gracefully && AwaitSignal(std::chrono::seconds(2)).value_or(SIGHUP) == SIGHUP;
  }

  // Reading the catalog also makes a damaged one stop the start, and not the first query.
  ServiceConfig WithTables(ServiceConfig config) {
    config.writing.tables_when_read = store_.catalog().Current()->tables;
    // So do two patterns that take one table.
    for (const auto& entry : config.writing.tables_when_read) config.tables.Find(entry.first);
    if (std::filesystem::is_regular_file(file_))
      config.writing.tables_on_disk = [this] { return Config::Load(file_).tables(); };
    return config;
  }

  // Applies the whole new config, or none of it.
  void Reload() {
    try {
      Config configured = Config::Load(file_);
      RequireSameFixedKeys(config_, configured);
      std::optional<TlsContext> tls = configured.listener.LoadTls();
      PreparePrivateLog(configured.service.query_log);
      const ServiceConfig service = WithTables(configured.service);
      store_.SetFloors(configured.floors);
      service_.Reconfigure(service);
      listener_.Reconfigure(configured.listener, std::move(tls));
      catalog_.SetPolicy(PolicyOf(configured));
      if (announcer_) announcer_->Reconfigure(configured.listener, configured.service);
      recount_.SetPause(configured.recount_pause);
      SetUpLog(configured.log);
      config_ = std::move(configured);
      metrics_.CountReload(true);
      LogEvent("the config is reloaded");
    } catch (const std::exception& error) {
      metrics_.CountReload(false);
      spdlog::error("the config is not reloaded, and the old one holds: {}", error.what());
    }
  }

  void Drain() {
    const std::chrono::seconds timeout = config_.service.limits.drain;
    LogEvent("draining", {{"most_seconds", int64_t{timeout.count()}}});
    const auto deadline = std::chrono::steady_clock::now() + timeout;
    while (!service_.IsAtRest()) {
      const int signal = AwaitSignal(std::chrono::milliseconds(50)).value_or(SIGHUP);
      if (signal == SIGHUP && std::chrono::steady_clock::now() < deadline) continue;
      spdlog::warn("stopping now, which cancels {} statements",
                   service_.activity().Running().size());
      return;
    }
  }

  const std::string file_;
  Config config_;
  Metrics metrics_{Version()};
  Store store_;
  Service service_;
  Listener listener_;
  CatalogWatch catalog_;
  std::optional<AdminPort> admin_;
  std::optional<Announcer> announcer_;
  Recount recount_;
};

}  // namespace

void RunServe(const std::string& config) {
  std::signal(SIGHUP, SIG_IGN);  // SIGHUP during startup must not end the process.
  const Config loaded = Config::Load(config);
  SetUpLog(loaded.log);
  PreparePrivateLog(loaded.service.query_log);
  PreparePrivateLog(loaded.service.audit_log);
  Server(config, loaded).Run();
}

}  // namespace cleave
