#pragma once

#include <filesystem>
#include <map>
#include <stop_token>
#include <string>
#include <vector>

namespace cleave {

// One exchange with a web service, through libcurl. Redirections are left to the caller.
struct WebRequest {
  // Part of a file.
  struct Upload {
    std::filesystem::path file;
    uintmax_t start = 0;
    uintmax_t size = UINTMAX_MAX;  // Or less, where the file ends.
  };

  std::string method;
  std::string url;
  Upload upload;                   // The body, unless its file is empty.
  std::string text;                // Otherwise the body.
  std::filesystem::path download;  // If set, takes the body of a reply with status 200.
  std::vector<std::string> headers;
  // For signing the request as AWS requires.
  std::string signing_region;
  std::string access_key;
  std::string secret_key;
  std::stop_token stop;
};

struct WebReply {
  bool is_ok() const { return status / 100 == 2; }
  // Empty if there is none. `name` is in lower case.
  std::string Header(const std::string& name) const;

  long status = 0;  // Zero if no whole reply came. The body then says why.
  std::map<std::string, std::string> headers;
  std::string body;
};

// Throws only if it is stopped, or cannot use its files.
WebReply Send(const WebRequest& request);

// Escapes all but letters, digits and `-._~` as %XX.
std::string EscapeComponent(std::string_view text);
// The same, but leaves slashes.
std::string EscapePath(std::string_view path);

}  // namespace cleave
