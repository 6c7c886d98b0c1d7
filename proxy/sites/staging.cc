#include "proxy/sites/staging.h"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include <atomic>
#include <future>

#include "crypto/primitives.h"
#include "proxy/sites/server_errors.h"
#include "proxy/system/web.h"
#include "rewriter/emit/dialect.h"

namespace cleave {

namespace fs = std::filesystem;

Staging::Staging(Side side, const SiteConfig& config, fs::path scratch)
    : side_(side), shared_(config.folder), scratch_(std::move(scratch)) {
  if (!config.remote_staging) return;
  at_site_ = config.remote_staging->at_site;
  store_ = FileStore::Open(*config.remote_staging);
}

fs::path Staging::folder() const {
  if (store_) return scratch_;
  if (shared_.empty()) {
    throw Error(fmt::format(
        "This needs a place that both the {0} site and Cleave can reach. Set sites.{0}.staging.",
        NameOf(side_)));
  }
  fs::create_directories(shared_);
  return shared_;
}

fs::path Staging::results_folder() const {
  if (!store_) return folder();
  fs::create_directory(DownloadsIn(scratch_));
  return DownloadsIn(scratch_);
}

Staging::Offer Staging::MakeOffer(const fs::path& file) const {
  const auto quoted = [](const std::string& path) { return HiveDialect().Literal(path, kString); };
  if (!store_) return {"file://" + file.string(), "LOCAL INPATH " + quoted(file.string())};
  const std::string name = file.filename();
  store_->Put(file, name);
  const std::string url = at_site_ + "/" + name;
  return {url, "INPATH " + quoted(url), std::shared_ptr<const void>(this, [this, name](auto*) {
            try {
              store_->Remove(name);
            } catch (const Error& error) {
              spdlog::warn("{}/{} is left: {}", at_site_, name, error.what());
            }
          })};
}

Error Staging::Explain(const Error& error) const {
  if (!SaysFileIsDenied(error)) return error;
  const std::string_view message = error.what();
  const size_t start = std::min(message.find("Permission denied: user="), message.size());
  return Error(
      fmt::format("The {} site may not take a file that Cleave has staged in {}. Such a file is "
                  "open only to its owner and the folder's group. Put the user that HiveServer2 "
                  "runs as into that group, and let the group write to the folder.\n{}",
                  NameOf(side_), store_ ? at_site_ : shared_.string(),
                  message.substr(start, message.find('\n', start) - start)),
      error.sql_state(), error.code());
}

bool Staging::Receive(const ExportedRows& rows,
                      const std::function<void(const std::string&)>& write,
                      const std::stop_token& stop) const {
  if (!store_) {
    write("file://" + rows.target().string());
    if (!fs::exists(rows.target())) throw Error("Cleave cannot see what the site wrote");
    return !rows.files().empty();
  }
  const std::string name = rows.target().parent_path().filename();
  const std::string target = name + "/" + rows.target().filename().string();
  store_->MakeFolder(name);
  try {
    write(at_site_ + "/" + target);
    Download(target, rows.target(), stop);
  } catch (...) {
    store_->RemoveFolder(name);
    throw;
  }
  store_->RemoveFolder(name);
  return !rows.files().empty();
}

// The copies are numbered, since a site is not trusted to name a file here.
void Staging::Download(const std::string& from, const fs::path& to,
                       const std::stop_token& stop) const {
  constexpr size_t kMostAtOnce = 8;
  std::vector<std::string> names = store_->List(from);
  std::erase_if(names, [](const std::string& name) { return name.find_first_of("._") == 0; });
  fs::create_directory(to);
  std::atomic<size_t> next = 0;
  std::vector<std::future<void>> workers;
  while (workers.size() < std::min(kMostAtOnce, names.size())) {
    workers.push_back(std::async(std::launch::async, [&] {
      for (size_t i = 0; (i = next++) < names.size();)
        store_->Get(from + "/" + names[i], to / std::to_string(i), stop);
    }));
  }
  for (std::future<void>& worker : workers) worker.get();
}

// A Spark keeps each jar by its name alone, and later fetches it from where it first was.
std::string Staging::Install(const fs::path& jar) const {
  const std::string jars = "cleave-functions";
  const std::string contents = ReadFile(jar);
  const std::string root = store_ ? at_site_ : "file://" + EscapePath(folder().string());
  const std::string name = fmt::format(
      "cleave-{}.jar", crypto::ToHex(crypto::Digest("SHA256", root + contents).substr(0, 12)));
  if (store_) {
    if (std::ranges::count(store_->List(jars), name) == 0) store_->Put(jar, jars + "/" + name);
  } else {
    fs::create_directory(shared_ / jars, shared_);
    if (CreatePrivateFile(shared_ / jars / name, contents))
      fs::permissions(shared_ / jars / name, fs::perms::group_read, fs::perm_options::add);
  }
  return fmt::format("{}/{}/{}", root, jars, name);
}

void Staging::RemoveCopy(const fs::path& local) const {
  if (!store_) return;
  if (is_directory(local)) store_->RemoveFolder(local.filename());
  store_->Remove(local.filename());
}

}  // namespace cleave
