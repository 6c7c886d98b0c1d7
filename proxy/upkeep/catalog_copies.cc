#include "proxy/upkeep/catalog_copies.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <functional>

#include "proxy/catalog/storage.h"
#include "proxy/system/files.h"

namespace cleave {
namespace {

// Never the catalog's own files: closing one would release this process's SQLite locks.
std::vector<std::filesystem::path> FilesBeside(const std::filesystem::path& catalog) {
  std::vector<std::filesystem::path> files;
  for (const auto& entry : std::filesystem::directory_iterator(catalog.parent_path())) {
    const auto is_own = [&](const char* suffix) {
      std::error_code missing;
      return equivalent(entry.path(), catalog.string() + suffix, missing);
    };
    if (entry.is_regular_file() && !is_own("") && !is_own("-wal") && !is_own("-shm"))
      files.push_back(entry.path());
  }
  std::sort(files.begin(), files.end());
  return files;
}

// Reads only the header, as opening the copy with SQLite might change it.
bool IsOfClearFormat(const std::filesystem::path& file) {
  constexpr size_t kLastByteOfUserVersion = 63;
  constexpr char kFirstSealedFormat = 3;
  std::array<char, kLastByteOfUserVersion + 1> header{};
  std::ifstream(file, std::ios::binary).read(header.data(), header.size());
  return std::string_view(header.data(), header.size()).starts_with("SQLite format 3") &&
         header.back() > 0 && header.back() < kFirstSealedFormat;
}

}  // namespace

std::vector<std::filesystem::path> DeleteCopiesOfRecover(const std::filesystem::path& catalog) {
  std::vector<std::filesystem::path> copies = FilesBeside(catalog);
  std::erase_if(copies, [&](const std::filesystem::path& file) {
    const auto has = [&](std::string_view suffix) {
      return file.filename().string().starts_with(catalog.filename().string() +
                                                  std::string(suffix));
    };
    return !has(kSetAsideSuffix) && !has(kRecoveringSuffix);
  });
  for (const auto& copy : copies) std::filesystem::remove(copy);
  Sync(catalog.parent_path());
  return copies;
}

std::vector<std::filesystem::path> ListClearCopies(const std::filesystem::path& catalog) {
  std::vector<std::filesystem::path> copies = FilesBeside(catalog);
  std::erase_if(copies, std::not_fn(IsOfClearFormat));
  return copies;
}

std::string WarningAboutClearCopy(const std::filesystem::path& copy) {
  return fmt::format(
      "{} is a catalog of an older format, which holds sensitive values in the clear. Delete it, "
      "and its -wal file.",
      copy.string());
}

}  // namespace cleave
