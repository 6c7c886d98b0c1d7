#include "proxy/sites/s3_credentials.h"

#include <fmt/core.h>

#include <ctime>
#include <nlohmann/json.hpp>

#include "grammar/error.h"
#include "proxy/system/secrets.h"

namespace cleave {

S3Credentials::Keys S3Credentials::Get() {
  const std::scoped_lock lock(mutex_);
  if (staging_.credentials_command.empty() || std::chrono::system_clock::now() < renew_at_)
    return keys_;
  try {
    RunCommand();
  } catch (const Error& error) {
    throw Error(fmt::format("There are no keys for the staging at {}: {}", staging_.addresses[0],
                            error.what()));
  }
  return keys_;
}

bool S3Credentials::Discard() {
  const std::scoped_lock lock(mutex_);
  renew_at_ = {};
  return !staging_.credentials_command.empty();
}

// The output is that of AWS's credential_process. No error may quote it.
void S3Credentials::RunCommand() {
  using std::chrono::system_clock;
  auto output = nlohmann::json::parse(
      OutputOf(staging_.credentials_command, staging_.command_folder), nullptr, false);
  const auto text = [&](const char* name) {
    return output.is_object() && output[name].is_string() ? output[name].get<std::string>() : "";
  };
  Keys keys{text("AccessKeyId"), text("SecretAccessKey"), text("SessionToken")};
  if (keys.access_key.empty() || keys.secret_key.empty() ||
      keys.session_token.find_first_of("\r\n") != std::string::npos)
    throw Error("its command should print JSON with AccessKeyId and SecretAccessKey.");
  keys_ = std::move(keys);
  // A time in another zone than UTC may be read late. The store's refusal then renews the keys.
  std::tm end{};
  const bool ends = strptime(text("Expiration").c_str(), "%Y-%m-%dT%H:%M:%S", &end) != nullptr;
  renew_at_ = ends ? system_clock::from_time_t(timegm(&end)) - std::chrono::minutes(5)
                   : system_clock::time_point::max();
}

}  // namespace cleave
