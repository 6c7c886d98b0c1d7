#include "proxy/system/socket.h"

#include <fmt/core.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <system_error>

#include "proxy/system/link_error.h"

namespace cleave {
namespace {

[[noreturn]] void Fail(int cause) { throw LinkError(std::generic_category().message(cause)); }

// Sets keep-alives, so that a lost peer or a connection dropped by a firewall shows in a minute.
void Tune(int descriptor) {
  const auto set = [&](int level, int option, int value) {
    setsockopt(descriptor, level, option, &value, sizeof value);
  };
  set(IPPROTO_TCP, TCP_NODELAY, 1);
  set(SOL_SOCKET, SO_KEEPALIVE, 1);
  set(IPPROTO_TCP, TCP_KEEPIDLE, 30);
  set(IPPROTO_TCP, TCP_KEEPINTVL, 10);
  set(IPPROTO_TCP, TCP_USER_TIMEOUT, 60'000);
}

}  // namespace

std::string HostName() {
  std::string name(NI_MAXHOST, '\0');
  gethostname(name.data(), name.size() - 1);
  return name.substr(0, name.find('\0'));
}

std::string CanonicalHostName(const std::string& host) {
  const addrinfo hints{.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (getaddrinfo(host.c_str(), nullptr, &hints, &found) != 0) return host;
  const std::unique_ptr<addrinfo, decltype(&freeaddrinfo)> owner(found, freeaddrinfo);
  std::string name(NI_MAXHOST, '\0');
  const int status = getnameinfo(found->ai_addr, found->ai_addrlen, name.data(), NI_MAXHOST,
                                 nullptr, 0, NI_NAMEREQD);
  return status == 0 ? name.substr(0, name.find('\0')) : host;
}

Socket::Socket(const std::string& host, int port, const std::optional<TlsContext>& tls,
               const WaitPolicy& wait) {
  Connect(host, port, wait);
  if (!tls) return;
  tls_.emplace(*tls, host);
  while (!tls_->is_established()) {
    SendRaw(tls_->TakeOutput(), wait);
    tls_->Decrypt(ReceiveRaw(wait));
  }
}

void Socket::Connect(const std::string& host, int port, const WaitPolicy& wait) {
  const addrinfo hints{.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int status = getaddrinfo(host.c_str(), std::to_string(port).c_str(), &hints, &found))
    throw LinkError(gai_strerror(status));
  const std::unique_ptr<addrinfo, decltype(&freeaddrinfo)> addresses(found, freeaddrinfo);
  for (const addrinfo* address = found;; address = address->ai_next) {
    try {
      const int made = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
      if (made < 0) Fail(errno);
      const auto close_it = [](const int* open) {
        close(*open);
        delete open;
      };
      descriptor_ = {new int(made), close_it};
      if (connect(made, address->ai_addr, address->ai_addrlen) < 0 && errno != EINPROGRESS)
        Fail(errno);
      Await(POLLOUT, wait);
      int cause = 0;
      socklen_t size = sizeof cause;
      getsockopt(made, SOL_SOCKET, SO_ERROR, &cause, &size);
      if (cause != 0) Fail(cause);
      return Tune(made);
    } catch (const LinkError&) {
      if (!address->ai_next) throw;
    }
  }
}

void Socket::Await(short event, const WaitPolicy& wait) const {
  pollfd wanted{*descriptor_, event};
  while (true) {
    const int ready = poll(&wanted, 1, static_cast<int>(wait.interval.count()));
    if (ready > 0) return;
    if (ready < 0) {
      if (errno != EINTR) Fail(errno);
    } else if (wait.check) {
      wait.check();
    } else {
      throw Silence(fmt::format("it has not answered for {} s", wait.interval.count() / 1000));
    }
  }
}

void Socket::SendRaw(std::string_view bytes, const WaitPolicy& wait) const {
  while (!bytes.empty()) {
    const ssize_t sent = send(*descriptor_, bytes.data(), bytes.size(), MSG_NOSIGNAL);
    if (sent >= 0) {
      bytes.remove_prefix(sent);
    } else if (errno == EAGAIN) {
      Await(POLLOUT, wait);
    } else {
      Fail(errno);
    }
  }
}

std::string_view Socket::ReceiveRaw(const WaitPolicy& wait) const {
  thread_local std::string buffer(size_t{64} << 10, '\0');
  while (true) {
    Await(POLLIN, wait);
    const ssize_t size = recv(*descriptor_, buffer.data(), buffer.size(), 0);
    if (size > 0) return {buffer.data(), static_cast<size_t>(size)};
    if (size == 0) throw LinkError(kClosedByPeer);
    if (errno != EAGAIN) Fail(errno);
  }
}

void Socket::Send(std::string_view bytes, const WaitPolicy& wait) {
  if (!tls_) return SendRaw(bytes, wait);
  tls_->Encrypt(bytes);
  SendRaw(tls_->TakeOutput(), wait);
}

std::string_view Socket::Receive(const WaitPolicy& wait) {
  if (!tls_) return ReceiveRaw(wait);
  thread_local std::string plain;
  do {
    plain = tls_->Decrypt(ReceiveRaw(wait));
  } while (plain.empty());
  return plain;
}

bool Socket::IsStale() const {
  pollfd wanted{*descriptor_, POLLIN};
  return poll(&wanted, 1, 0) != 0;
}

void Socket::Break() const { shutdown(*descriptor_, SHUT_RDWR); }

}  // namespace cleave
