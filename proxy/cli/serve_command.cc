#include <fmt/core.h>

#include <iostream>

#include "grammar/error.h"
#include "proxy/cli/commands.h"
#include "proxy/cli/config.h"
#include "proxy/server/service.h"
#include "proxy/store/store.h"

namespace cleave {

void RunServe(const std::string& config) {
  const Config loaded = Config::Load(config);
  Store store(loaded.state, loaded.private_site, loaded.public_site);
  store.catalog().Current();  // A damaged catalog should stop the start, not the first query.
  Service service(store);
  Listener listener(loaded.host, loaded.port, service.workers(),
                    std::bind_front(&Service::Connect, &service));
  if (!listener.is_loopback() && !loaded.private_site.url && !loaded.allow_unauthenticated) {
    throw Error(fmt::format(
        "With an embedded private site nothing checks passwords, so anyone who can reach {} could "
        "read every table. Listen on 127.0.0.1, or set `allow_unauthenticated: true`.",
        loaded.host));
  }
  std::cout << fmt::format("Cleave is ready: jdbc:hive2://{}/\n",
                           FormatAddress(loaded.host, listener.port()))
            << std::flush;
  listener.Run();
}

}  // namespace cleave
