// Preloaded, it brings on a fault at one step of a program's work. A step is a
// sync, a rename, the making or removal of an entry, or a write to another file than the last.
// $FAULT_STEP counts those under $FAULT_FOLDER, and $FAULT_MARK is made when that one comes.
//   $FAULT=kill  SIGKILL
//   $FAULT=full  from then on, the disk takes nothing more
//   $FAULT=cut   from then on, that folder can be neither written nor read

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <filesystem>
#include <string>

namespace {

enum class Act : uint8_t { kRead, kWrite, kGrow, kOther };

std::string Setting(const char* name) {
  const char* value = std::getenv(name);
  return value ? value : "";
}

std::string PathOf(int descriptor) {
  std::error_code ignored;
  return std::filesystem::read_symlink("/proc/self/fd/" + std::to_string(descriptor), ignored);
}

// With errno set, if the call is to fail.
bool Fails(const std::string& path, Act act) {
  static const std::string kFault = Setting("FAULT");
  static const std::string kFolder = Setting("FAULT_FOLDER");
  static std::atomic<long> left = std::strtol(Setting("FAULT_STEP").c_str(), nullptr, 10);
  static std::atomic<size_t> last_written = 0;
  if (kFault.empty() || !path.starts_with(kFolder) || path.ends_with("-shm")) return false;
  const size_t written = act == Act::kWrite ? std::hash<std::string>()(path) : 0;
  const bool is_step =
      act != Act::kRead && (last_written.exchange(written) != written || written == 0);
  if (is_step && --left == 0) {
    close(creat(Setting("FAULT_MARK").c_str(), 0600));
    if (kFault == "kill") kill(getpid(), SIGKILL);
  }
  if (left > 0 || (kFault == "full" && act != Act::kWrite && act != Act::kGrow)) return false;
  errno = kFault == "full" ? ENOSPC : EIO;
  return true;
}

template <typename... Arguments>
long Unless(bool fails, long call, Arguments... arguments) {
  return fails ? -1 : syscall(call, arguments...);
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming,bugprone-narrowing-conversions): the C library's.
extern "C" {

ssize_t write(int descriptor, const void* bytes, size_t size) {
  // A signal handler writes to a pipe, and must not allocate.
  struct stat status{};
  const bool is_pipe = fstat(descriptor, &status) == 0 && S_ISFIFO(status.st_mode);
  return Unless(!is_pipe && Fails(PathOf(descriptor), Act::kWrite), SYS_write, descriptor, bytes,
                size);
}
ssize_t pwrite64(int descriptor, const void* bytes, size_t size, off64_t at) {
  return Unless(Fails(PathOf(descriptor), Act::kWrite), SYS_pwrite64, descriptor, bytes, size, at);
}
ssize_t pwrite(int descriptor, const void* bytes, size_t size, off_t at) {
  return pwrite64(descriptor, bytes, size, at);
}
ssize_t pread64(int descriptor, void* bytes, size_t size, off64_t at) {
  return Unless(Fails(PathOf(descriptor), Act::kRead), SYS_pread64, descriptor, bytes, size, at);
}
ssize_t pread(int descriptor, void* bytes, size_t size, off_t at) {
  return pread64(descriptor, bytes, size, at);
}
int fsync(int descriptor) {
  return Unless(Fails(PathOf(descriptor), Act::kGrow), SYS_fsync, descriptor);
}
int fdatasync(int descriptor) { return fsync(descriptor); }
int mkdir(const char* path, mode_t mode) noexcept {
  return Unless(access(path, F_OK) != 0 && Fails(path, Act::kGrow), SYS_mkdirat, AT_FDCWD, path,
                mode);
}
int rename(const char* from, const char* to) noexcept {
  return Unless(Fails(to, Act::kOther), SYS_renameat2, AT_FDCWD, from, AT_FDCWD, to, 0);
}
int unlinkat(int folder, const char* name, int flags) noexcept {
  const std::string path = name[0] == '/' ? name : PathOf(folder) + "/" + name;
  return Unless(Fails(path, Act::kOther), SYS_unlinkat, folder, name, flags);
}
int unlink(const char* path) noexcept { return unlinkat(AT_FDCWD, path, 0); }

}  // extern "C"
// NOLINTEND(readability-identifier-naming,bugprone-narrowing-conversions)
