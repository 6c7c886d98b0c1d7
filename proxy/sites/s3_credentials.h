#pragma once

#include <chrono>
#include <mutex>

#include "proxy/sites/remote_staging.h"

namespace cleave {

// The config's keys, or else those that its command prints, renewed before they end. Thread-safe.
class S3Credentials {
 public:
  struct Keys {
    std::string access_key;
    std::string secret_key;
    std::string session_token;
  };

  explicit S3Credentials(const RemoteStaging& staging)
      : staging_(staging), keys_{staging.user, staging.secret_key, staging.session_token} {}

  Keys Get();
  // For keys that the store has refused. False if there are no others to be had.
  bool Discard();

 private:
  void RunCommand();

  const RemoteStaging& staging_;
  std::mutex mutex_;
  Keys keys_;
  std::chrono::system_clock::time_point renew_at_;
};

}  // namespace cleave
