#pragma once

#include "proxy/sites/exported_rows.h"
#include "proxy/sites/staging.h"

namespace cleave {

// A folder in a site's staging, whose files stay there while a job works on them. The destructor
// removes it. If Cleave dies first, the next start does. Files have paths inside it. Thread-safe.
class StagedFolder {
 public:
  explicit StagedFolder(const Staging& staging);
  StagedFolder(const StagedFolder&) = delete;
  StagedFolder& operator=(const StagedFolder&) = delete;
  ~StagedFolder();

  // As the site names it.
  std::string UrlOf(const std::string& name) const;
  // The data files directly in a folder of it.
  std::vector<std::string> List(const std::string& folder) const;
  // Has `write` make a local file, and stores that. Gives its size.
  size_t Put(const std::string& name,
             const std::function<void(const std::filesystem::path&)>& write) const;
  void Get(const std::string& name, const std::filesystem::path& to,
           const std::stop_token& stop) const;
  // Nothing if the staging is remote.
  std::optional<std::filesystem::path> PathOf(const std::string& name) const;
  // Removes all of it. Only logs a failure.
  void Clear() const;

 private:
  std::string RemoteName(const std::string& name) const;

  const Staging& staging_;
  // The folder itself, or for a remote staging, what a later start finds of it.
  const ExportedRows local_;
  const std::filesystem::path root_;
};

}  // namespace cleave
