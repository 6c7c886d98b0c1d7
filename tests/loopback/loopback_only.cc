// Preloaded into the tests' servers. Hive's HTTP listener and Tez's task ports bind every address,
// whatever they are told; this gives them loopback instead.

#include <dlfcn.h>
#include <netinet/in.h>

#include <cstring>

// NOLINTNEXTLINE(readability-identifier-naming): the C library's name.
extern "C" int bind(int descriptor, const sockaddr* address, socklen_t size) noexcept {
  static const auto kBind = reinterpret_cast<decltype(&bind)>(dlsym(RTLD_NEXT, "bind"));
  if (address->sa_family == AF_INET) {
    sockaddr_in four{};
    std::memcpy(&four, address, sizeof four);
    if (four.sin_addr.s_addr == INADDR_ANY) four.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    return kBind(descriptor, reinterpret_cast<sockaddr*>(&four), sizeof four);
  }
  if (address->sa_family == AF_INET6) {
    sockaddr_in6 six{};
    std::memcpy(&six, address, sizeof six);
    if (IN6_IS_ADDR_UNSPECIFIED(&six.sin6_addr)) {  // Becomes ::ffff:127.0.0.1.
      six.sin6_addr.s6_addr32[2] = htonl(0xffff);
      six.sin6_addr.s6_addr32[3] = htonl(INADDR_LOOPBACK);
    }
    return kBind(descriptor, reinterpret_cast<sockaddr*>(&six), sizeof six);
  }
  return kBind(descriptor, address, size);
}
