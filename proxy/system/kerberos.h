#pragma once

#include <memory>
#include <string>
#include <string_view>

namespace cleave {

// Without a keytab, the process's default keytab or ticket cache. Without a principal, any there.
struct KerberosAccount {
  std::string principal;
  std::string keytab;
};

// One end of a GSSAPI security context. For one thread at a time. Throws LoginRefused while it is
// being established, and LinkError afterwards.
class KerberosContext {
 public:
  static KerberosContext Initiate(const KerberosAccount& own, const std::string& service);
  // Takes SPNEGO's tokens too.
  static KerberosContext Accept(const KerberosAccount& own);

  // From the peer's token to ours, which may be empty. An initiator starts with none.
  std::string Step(std::string_view token);
  bool is_established() const;

  // An acceptor's client, as Hive names users: by krb5.conf's auth_to_local, or else by the first
  // part of a principal of the service's own realm.
  std::string ClientUser() const;

  std::string Wrap(std::string_view plain, bool conceal);
  std::string Unwrap(std::string_view wrapped, bool must_be_concealed);

 private:
  struct State;
  KerberosContext();

  std::shared_ptr<State> state_;
};

// With _HOST replaced, as Hadoop does.
std::string PrincipalAt(const std::string& pattern, const std::string& host);

}  // namespace cleave
