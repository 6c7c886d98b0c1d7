#pragma once

#include "proxy/admin/catalog_watch.h"
#include "proxy/admin/metrics.h"
#include "proxy/net/listener.h"

namespace cleave {

struct AdminConfig {
  Address address;
  bool remote_page = false;  // Whether other machines get the status page.
};

// Health, metrics and the status page over HTTP. It changes nothing, and asks for no login.
class AdminPort {
 public:
  // Serves until it is destroyed. Throws Error if it cannot listen.
  AdminPort(const AdminConfig& config, Store& store, const Service& service,
            const CatalogWatch& catalog, Metrics& metrics);

  const Address& address() const { return listener_.address(); }

 private:
  class Responder;

  Condition Now() const;

  const bool remote_page_;
  Store& store_;
  const Service& service_;
  const CatalogWatch& catalog_;
  Metrics& metrics_;
  SiteWatch private_site_;
  SiteWatch public_site_;
  WorkerPool workers_;
  Listener listener_;
};

}  // namespace cleave
