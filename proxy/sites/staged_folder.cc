#include "proxy/sites/staged_folder.h"

#include <spdlog/spdlog.h>

#include <algorithm>

#include "grammar/error.h"

namespace cleave {

namespace fs = std::filesystem;

StagedFolder::StagedFolder(const Staging& staging)
    : staging_(staging), local_(staging.results_folder()), root_(local_.target().parent_path()) {
  if (staging_.store_) staging_.store_->MakeFolder(root_.filename());
}

StagedFolder::~StagedFolder() { Clear(); }

void StagedFolder::Clear() const {
  try {
    if (staging_.store_) staging_.store_->RemoveFolder(root_.filename());
    for (const fs::path& inside : fs::directory_iterator(root_)) fs::remove_all(inside);
  } catch (const std::runtime_error& error) {
    spdlog::warn("remove {} by hand, as it may hold decrypted rows: {}", UrlOf(""), error.what());
  }
}

std::string StagedFolder::RemoteName(const std::string& name) const {
  return root_.filename().string() + "/" + name;
}

std::string StagedFolder::UrlOf(const std::string& name) const {
  return staging_.store_ ? staging_.at_site_ + "/" + RemoteName(name)
                         : "file://" + (root_ / name).string();
}

std::optional<fs::path> StagedFolder::PathOf(const std::string& name) const {
  return staging_.store_ ? std::nullopt : std::optional(root_ / name);
}

std::vector<std::string> StagedFolder::List(const std::string& folder) const {
  std::vector<std::string> names;
  if (staging_.store_) {
    names = staging_.store_->List(RemoteName(folder));
  } else if (fs::exists(root_ / folder)) {
    for (const fs::directory_entry& entry : fs::directory_iterator(root_ / folder)) {
      if (entry.is_symlink()) throw Error(entry.path().string() + " is a link, and not a file.");
      if (entry.is_regular_file()) names.push_back(entry.path().filename());
    }
  }
  std::erase_if(names, [](const std::string& name) { return name.find_first_of("._") == 0; });
  for (std::string& name : names) name.insert(0, folder + "/");
  return names;
}

size_t StagedFolder::Put(const std::string& name,
                         const std::function<void(const fs::path&)>& write) const {
  const fs::path file = root_ / name;
  fs::create_directory(file.parent_path(), root_);
  write(file);
  fs::permissions(file, fs::perms::owner_read | fs::perms::owner_write | fs::perms::group_read);
  const size_t bytes = file_size(file);
  if (!staging_.store_) return bytes;
  const TemporaryPath copy(file);
  staging_.store_->Put(file, RemoteName(name));
  return bytes;
}

void StagedFolder::Get(const std::string& name, const fs::path& to,
                       const std::stop_token& stop) const {
  if (staging_.store_) return staging_.store_->Get(RemoteName(name), to, stop);
  fs::copy_file(root_ / name, to, fs::copy_options::overwrite_existing);
}

}  // namespace cleave
