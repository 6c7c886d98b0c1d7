#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <string>
#include <variant>
#include <vector>

namespace cleave {

// The named values of one line of a log, in order.
using LogFields = std::vector<
    std::pair<std::string, std::variant<std::string, int64_t, std::map<std::string, std::string>>>>;

// Makes the file, or shuts others out of it. Throws if it cannot be written. Takes an empty path.
void PreparePrivateLog(const std::filesystem::path& file);

// One JSON object with its line end, led by the time in UTC.
std::string JsonLine(const LogFields& fields);

struct LogConfig {
  bool as_json = false;
  std::string level = "info";
};

// Of spdlog's messages, which go to standard error. Only the first call must come before threads.
void SetUpLog(const LogConfig& config);
// At the level `info`. No field may hold a statement's text or an error's, as both can quote
// values.
void LogEvent(const std::string& message, const LogFields& fields = {});

}  // namespace cleave
