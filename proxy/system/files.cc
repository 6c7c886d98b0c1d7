#include "proxy/system/files.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <glob.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <system_error>

#include "crypto/primitives.h"
#include "proxy/system/socket.h"

namespace cleave {
namespace {

template <typename Status>
Status Checked(Status status, std::string_view verb, const std::filesystem::path& path) {
  if (status >= 0) return status;
  const int cause = errno;
  throw std::system_error(cause, std::generic_category(),
                          fmt::format("cannot {} {}", verb, path.string()));
}

}  // namespace

File::File(const std::filesystem::path& path, int flags)
    : path_(path),
      descriptor_(Checked(open(path.c_str(), flags | O_CLOEXEC, 0600), "open", path)) {}

File::~File() { close(descriptor_); }

void File::Write(std::string_view bytes) const {
  while (!bytes.empty())
    bytes.remove_prefix(Checked(write(descriptor_, bytes.data(), bytes.size()), "write", path_));
}

bool File::TryLock() const { return flock(descriptor_, LOCK_EX | LOCK_NB) == 0; }

bool File::TryLockByte(int64_t offset, bool shared) const {
  struct flock range = {
      .l_type = static_cast<short>(shared ? F_RDLCK : F_WRLCK), .l_start = offset, .l_len = 1};
  const int status = fcntl(descriptor_, F_OFD_SETLK, &range);
  if (status < 0 && (errno == EAGAIN || errno == EACCES)) return false;
  Checked(status, "lock", path_);
  return true;
}

void File::UnlockByte(int64_t offset) const {
  struct flock range = {.l_type = F_UNLCK, .l_start = offset, .l_len = 1};
  Checked(fcntl(descriptor_, F_OFD_SETLK, &range), "unlock", path_);
}

bool File::IsLockedByOthers(int64_t offset, int64_t bytes) const {
  struct flock range = {.l_type = F_WRLCK, .l_start = offset, .l_len = bytes};
  Checked(fcntl(descriptor_, F_OFD_GETLK, &range), "lock", path_);
  return range.l_type != F_UNLCK;
}

TemporaryPath::TemporaryPath(const std::filesystem::path& folder, std::string_view extension)
    : path_(folder / fmt::format("cleave-{}{}", crypto::ToHex(crypto::RandomBytes(8)), extension)) {
}

TemporaryPath::~TemporaryPath() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::vector<std::filesystem::path> TemporaryPath::ListIn(const std::filesystem::path& folder,
                                                         std::string_view extension) {
  const size_t size = TemporaryPath(folder, extension).path().filename().string().size();
  std::vector<std::filesystem::path> found;
  for (const std::filesystem::path& path : std::filesystem::directory_iterator(folder)) {
    const std::string name = path.filename();
    if (name.size() == size && name.starts_with("cleave-") && name.ends_with(extension))
      found.push_back(path);
  }
  return found;
}

std::string ReadFile(const std::filesystem::path& path) {
  const File file(path, O_RDONLY);
  std::string contents;
  std::array<char, 16384> buffer{};
  while (const size_t size =
             Checked(read(file.descriptor(), buffer.data(), buffer.size()), "read", path)) {
    contents.append(buffer.data(), size);
  }
  return contents;
}

void Sync(const std::filesystem::path& path) {
  Checked(fsync(File(path, O_RDONLY).descriptor()), "sync", path);
}

bool CreatePrivateFile(const std::filesystem::path& path, std::string_view contents) {
  const std::filesystem::path folder = std::filesystem::absolute(path).parent_path();
  const TemporaryPath draft(folder, ".tmp");
  File(draft.path(), O_WRONLY | O_CREAT | O_EXCL).Write(contents);
  Sync(draft.path());
  const int status = link(draft.path().c_str(), path.c_str());  // Unlike rename, never replaces.
  if (status < 0 && errno == EEXIST) return false;
  Checked(status, "create", path);
  Sync(folder);
  return true;
}

void ReplacePrivateFile(const std::filesystem::path& path, std::string_view contents) {
  if (exists(path) && !is_regular_file(path)) return File(path, O_WRONLY).Write(contents);
  const TemporaryPath draft(std::filesystem::absolute(path).parent_path(), ".tmp");
  File(draft.path(), O_WRONLY | O_CREAT | O_EXCL).Write(contents);
  Sync(draft.path());
  Checked(std::rename(draft.path().c_str(), path.c_str()), "write", path);
  Sync(draft.path().parent_path());
}

std::string IdentityOf(const std::filesystem::path& path) {
  struct statx status = {};
  Checked(statx(AT_FDCWD, path.c_str(), 0, STATX_INO | STATX_BTIME, &status), "find", path);
  return fmt::format("{} {} {}.{}", HostName(), status.stx_ino, status.stx_btime.tv_sec,
                     status.stx_btime.tv_nsec);
}

bool IsWithin(const std::filesystem::path& inner, const std::filesystem::path& outer) {
  return !outer.empty() &&
         std::mismatch(outer.begin(), outer.end(), inner.begin(), inner.end()).first == outer.end();
}

void AppendToPrivateFile(const std::filesystem::path& path, std::string_view text) {
  const File file(path, O_WRONLY | O_CREAT | O_APPEND);
  flock(file.descriptor(), LOCK_EX);
  const off_t size = lseek(file.descriptor(), 0, SEEK_END);
  try {
    file.Write(text);
  } catch (const std::system_error&) {
    // Remove a partial line, which would corrupt the next one too.
    [[maybe_unused]] const int status = ftruncate(file.descriptor(), size);
    throw;
  }
}

std::optional<std::vector<std::filesystem::path>> Glob(const std::filesystem::path& base,
                                                       const std::string& pattern) {
  std::string folder;
  for (const char c : base.string()) {
    if (std::string_view("\\*?[{").find(c) != std::string_view::npos) folder += '\\';
    folder += c;
  }
  glob_t found{};
  const std::unique_ptr<glob_t, decltype(&globfree)> owner(&found, globfree);
  const auto stops_at = [](const char*, int error) {
    return int{error != ENOTDIR && error != ENOENT};
  };
  const int status =
      glob((std::filesystem::path(folder) / pattern).c_str(), GLOB_BRACE, stops_at, &found);
  if (status != 0 && status != GLOB_NOMATCH) return std::nullopt;
  return std::vector<std::filesystem::path>(found.gl_pathv, found.gl_pathv + found.gl_pathc);
}

}  // namespace cleave
