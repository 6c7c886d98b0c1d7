#pragma once

#include <functional>

#include "grammar/error.h"
#include "proxy/sites/exported_rows.h"
#include "proxy/sites/site_config.h"
#include "rewriter/schema/table.h"

namespace cleave {

// The way by which files pass between Cleave and a server: a folder that both reach, or else a
// remote store, with copies in Cleave's scratch folder. Thread-safe.
class Staging {
 public:
  // A file that the site can read, until this is destroyed.
  struct Offer {
    std::string url;
    std::string clause;  // For LOAD DATA, such as "LOCAL INPATH '...'".
    std::shared_ptr<const void> copy;
  };

  Staging(Side side, const SiteConfig& config, std::filesystem::path scratch);

  bool exists() const { return store_ || !shared_.empty(); }
  bool is_remote() const { return store_ != nullptr; }
  // Where Cleave writes what it will offer. Throws unless exists().
  std::filesystem::path folder() const;
  // Where it reads results. DuckDB may open any file there, so that is not the scratch folder
  // itself.
  std::filesystem::path results_folder() const;
  static std::filesystem::path DownloadsIn(const std::filesystem::path& scratch) {
    return scratch / "downloads";
  }

  // The file's name must be unique, as its remote copy has that name.
  Offer MakeOffer(const std::filesystem::path& file) const;
  // For a LOAD DATA of an offer that has failed: the error, with a remedy if one is known.
  Error Explain(const Error& error) const;

  // Has `write` write a result to the URL that it is given, and brings that to `rows`. False if the
  // site has left no files, which may mean that there are no rows.
  bool Receive(const ExportedRows& rows, const std::function<void(const std::string&)>& write,
               const std::stop_token& stop) const;

  // Removes the remote copy of a file or folder that was in folder(), if there is one.
  void RemoveCopy(const std::filesystem::path& local) const;

  // Puts a copy of the jar where it stays, unless it is there, and gives its URL.
  std::string Install(const std::filesystem::path& jar) const;

 private:
  friend class StagedFolder;

  void Download(const std::string& from, const std::filesystem::path& to,
                const std::stop_token& stop) const;

  Side side_;
  std::filesystem::path shared_;
  std::filesystem::path scratch_;
  std::string at_site_;
  std::unique_ptr<FileStore> store_;
};

}  // namespace cleave
