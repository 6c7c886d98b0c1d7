#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace cleave {

// These throw std::system_error, naming the path.
std::string ReadFile(const std::filesystem::path& path);
// Makes sure that the file, or a folder's entries, are on the disk.
void Sync(const std::filesystem::path& path);
// Creates the file whole or not at all, with mode 0600. False if it was already there.
bool CreatePrivateFile(const std::filesystem::path& path, std::string_view contents);
// Like CreatePrivateFile, but replaces any existing file.
void ReplacePrivateFile(const std::filesystem::path& path, std::string_view contents);
void AppendToPrivateFile(const std::filesystem::path& path, std::string_view text);

// Differs for a copy of the file, and on another host. It outlasts a rename and any writes.
std::string IdentityOf(const std::filesystem::path& path);

// Both paths must be absolute. False if `outer` is empty.
bool IsWithin(const std::filesystem::path& inner, const std::filesystem::path& outer);

// An open file, closed by the destructor.
class File {
 public:
  File(const std::filesystem::path& path, int flags);
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  void Write(std::string_view bytes) const;
  // False if another process holds the lock.
  bool TryLock() const;
  // Byte locks belong to the open file, so they exclude other threads as well as other processes.
  bool TryLockByte(int64_t offset, bool shared = false) const;
  void UnlockByte(int64_t offset) const;
  bool IsLockedByOthers(int64_t offset, int64_t bytes) const;
  int descriptor() const { return descriptor_; }

 private:
  std::filesystem::path path_;
  int descriptor_;
};

// A unique path. The destructor removes whatever is there.
class TemporaryPath {
 public:
  TemporaryPath(const std::filesystem::path& folder, std::string_view extension);
  explicit TemporaryPath(std::filesystem::path path) : path_(std::move(path)) {}
  TemporaryPath(const TemporaryPath&) = delete;
  TemporaryPath& operator=(const TemporaryPath&) = delete;
  ~TemporaryPath();

  // Those that are in use, and those that a crash has left.
  static std::vector<std::filesystem::path> ListIn(const std::filesystem::path& folder,
                                                   std::string_view extension);

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

// The paths that match a pattern with *, ?, [] and {}, sorted. A relative one starts at `base`.
// Nothing if a folder cannot be read.
std::optional<std::vector<std::filesystem::path>> Glob(const std::filesystem::path& base,
                                                       const std::string& pattern);

}  // namespace cleave
