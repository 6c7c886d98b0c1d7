#include "proxy/admin/admin_port.h"

#include <fmt/core.h>

#include "grammar/text.h"
#include "proxy/admin/status_page.h"
#include "proxy/load/store.h"
#include "proxy/net/http_responder.h"

namespace cleave {
namespace {

constexpr size_t kMostBodyBytes = 1024;
constexpr size_t kMostConnections = 100;

// Guards against DNS rebinding: a web page could point its own host name at 127.0.0.1, and read the
// status page through a local browser.
bool NamesThisMachine(const std::string& host_header) {
  const auto address = Address::Parse(LowerAscii(host_header), 80);
  return address && IsLoopback(address->host);
}

std::set<TableName> DamagedTables(Store& store) {
  std::set<TableName> names;
  const DamageMarks::List marks = store.engine().inspector().marks().Read();
  if (marks.empty()) return names;
  const auto snapshot = store.catalog().Recent();
  for (const auto& [name, table] : snapshot->tables) {
    if (marks.Touches(*table)) names.insert(name);
  }
  return names;
}

std::string ReasonsNotReady(const Condition& condition) {
  std::string text = condition.is_draining ? " Cleave is shutting down." : "";
  for (const auto& [side, health] : condition.sites) {
    if (!health.is_up) text += fmt::format(" The {} site does not answer.", NameOf(side));
  }
  // Without the private site, nobody can tell whether the catalog is stale.
  if (!condition.catalog.is_up && condition.sites.at(Side::kPrivate).is_up)
    text += " The catalog does not answer, or may be out of date.";
  return text;
}

}  // namespace

class AdminPort::Responder final : public HttpResponder {
 public:
  Responder(const AdminPort& port, const Arrival& arrival)
      : HttpResponder(kMostBodyBytes), port_(port), is_local_(IsLoopback(arrival.address)) {}

  // A connection has one request. Never counting as logged in puts it under the login timeout.
  bool is_under_way() const override { return false; }

 private:
  Response Respond(const hs2::HttpMessage& request) override {
    Response response = To(request);
    if (request.method == "HEAD") response.bytes.resize(response.bytes.find("\r\n\r\n") + 4);
    return response;
  }

  Response To(const hs2::HttpMessage& request) const {
    if (request.method != "GET" && request.method != "HEAD")
      return InWords("405 Method Not Allowed", "This port changes nothing. Use GET.", true,
                     {{"Allow", "GET, HEAD"}});
    const std::string path = request.target.substr(0, request.target.find('?'));
    if (path == "/") return Page(request);
    if (path == "/healthz") return InWords("200 OK", "Alive.", true);
    if (path == "/metrics")
      return WithBody("200 OK", "text/plain; version=0.0.4", port_.metrics_.Text(port_.Now()),
                      true);
    if (path != "/readyz")
      return InWords("404 Not Found", "Try /, /metrics, /healthz or /readyz.", true);
    const std::string reasons = ReasonsNotReady(port_.Now());
    return reasons.empty() ? InWords("200 OK", "Ready.", true)
                           : InWords("503 Service Unavailable", "Not ready." + reasons, true);
  }

  Response Page(const hs2::HttpMessage& request) const {
    if (!port_.remote_page_ && !(is_local_ && NamesThisMachine(request.Header("host"))))
      return InWords("403 Forbidden",
                     "The status page shows statements, so it is served only to this machine, as "
                     "localhost. Use a tunnel, or set `admin.remote_page`.",
                     true);
    try {
      return WithBody(
          "200 OK", "text/html; charset=utf-8",
          StatusPage(port_.Now(), *port_.store_.catalog().Recent(), port_.service_.activity()),
          true, {{"Cache-Control", "no-store"}, {"X-Frame-Options", "DENY"}});
    } catch (const std::exception& error) {
      return InWords("500 Internal Server Error", error.what(), true);
    }
  }

  const AdminPort& port_;
  const bool is_local_;
};

AdminPort::AdminPort(const AdminConfig& config, Store& store, const Service& service,
                     const CatalogWatch& catalog, Metrics& metrics)
    : remote_page_(config.remote_page),
      store_(store),
      service_(service),
      catalog_(catalog),
      metrics_(metrics),
      private_site_(Side::kPrivate, store.sites().at(Side::kPrivate)),
      public_site_(Side::kPublic, store.sites().at(Side::kPublic)),
      listener_({.address = config.address,
                 .most_connections = kMostConnections,
                 .stall_timeout = std::chrono::seconds(10)},
                workers_, [this](const Arrival& arrival) {
                  return std::make_unique<Responder>(*this, arrival);
                }) {
  listener_.Start();
}

Condition AdminPort::Now() const {
  return {{{Side::kPrivate, private_site_.health()}, {Side::kPublic, public_site_.health()}},
          service_.counts(),
          service_.is_draining(),
          DamagedTables(store_),
          catalog_.health(),
          catalog_.disagreements()};
}

}  // namespace cleave
