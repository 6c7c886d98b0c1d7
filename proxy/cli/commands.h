#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "proxy/import/file_options.h"

// The commands. Each takes the config's path, writes to standard output, and throws if it fails.
namespace cleave {

void RunInit(const std::string& config);

struct ImportOptions {
  std::string table;
  std::vector<std::string> files;
  std::vector<std::string> types;
  FileOptions text;
};
void RunImport(const std::string& config, const ImportOptions& options);
void RunPlan(const std::string& config, const std::vector<std::string>& tables,
             const std::string& workload, bool json);
void RunApply(const std::string& config, const std::vector<std::string>& tables, bool confirmed);
void RunServe(const std::string& config);
void RunDoctor(const std::string& config, bool json);

// With no tables, RunStatus and RunVerify take all.
void RunStatus(const std::string& config, const std::vector<std::string>& tables, bool json);
void RunVerify(const std::string& config, const std::vector<std::string>& tables, bool json);
void RunRotate(const std::string& config, const std::vector<std::string>& tables, bool all,
               bool retires);
void RunGc(const std::string& config, const std::vector<std::string>& tables, bool drops_sources,
           bool confirmed);

struct EraseOptions {
  std::string table;
  std::string condition;
  int wait_seconds = 60;
};
void RunErase(const std::string& config, const EraseOptions& options, bool confirmed);
void RunRecover(const std::string& config);
void RunMoveCatalog(const std::string& config, const std::string& to);

struct SqlOptions {
  std::string url;  // Empty for the config's own proxy.
  std::optional<std::string> statements;
  std::string file;
  std::string format = "table";
};
void RunSql(const std::string& config, const SqlOptions& options);

struct AdviseOptions {
  std::string workload;
  std::string database = "default";
  std::string budget;
  std::vector<std::string> sensitive;
  std::vector<std::string> pins;
  std::string algorithm = "search";
  uint64_t seed = 1;
  int64_t least_rows = 100;
  std::optional<int> buckets;
  std::string weights;  // Empty for the file that `calibrate` wrote.
  std::string report;   // Empty for advice.html in the state folder.
  bool no_report = false;
  bool json = false;
};
std::vector<std::string> AlgorithmNames();
void RunAdvise(const std::string& config, const AdviseOptions& options);
void RunCalibrate(const std::string& config, int64_t rows);
void RunDiscover(const std::string& config, const std::vector<std::string>& tables, bool json);
void RunExposure(const std::string& config, bool json);

}  // namespace cleave
