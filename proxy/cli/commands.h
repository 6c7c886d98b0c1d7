#pragma once

#include <optional>
#include <string>
#include <vector>

// Each takes the config's path, writes to standard output, and throws if it fails.
namespace cleave {

void RunInit(const std::string& config);
void RunImport(const std::string& config, const std::string& table,
               const std::vector<std::string>& files, const std::vector<std::string>& types);
void RunPlan(const std::string& config);
void RunApply(const std::string& config, bool confirmed);
void RunServe(const std::string& config);

struct SqlOptions {
  std::string url;  // Empty for the config's own proxy.
  std::optional<std::string> statements;
  std::string file;
  std::string format = "table";
};
void RunSql(const std::string& config, const SqlOptions& options);

}  // namespace cleave
