// Files on Linux, macOS and Emscripten.

#include "base/os.h"

#ifndef _WIN32

#include <fcntl.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstddef>
#include <cstdio>
#include <filesystem>
#include <optional>
#include <tuple>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "base/os/posix.h"

namespace gleaner::os {
namespace {

constexpr int kWriteFlags = O_WRONLY | O_CLOEXEC | O_NOCTTY;
constexpr mode_t kNewFileMode = 0666;  // Less the umask, as with fopen().

std::error_code LastError() { return {errno, std::generic_category()}; }

int OpenForWriting(const std::string& path, int flags) {
  return RetryIfInterrupted(
      [&] { return open(path.c_str(), kWriteFlags | flags, kNewFileMode); });
}

// The copy is none of the standard three. If the host has closed one of those,
// what it prints there must not land in our file.
int Duplicate(int descriptor) {
  return fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
}

// Returns the error of `write`, which says whether it succeeded. Leaves errno
// as it was.
std::error_code Quietly(int descriptor, absl::FunctionRef<bool()> write) {
  const int errno_before = errno;
  const std::error_code error = WithoutWriteSignals(
      descriptor, [&] { return write() ? std::error_code() : LastError(); });
  errno = errno_before;
  return error;
}

// Writes at `offset`, or else at the descriptor's position. False sets errno.
bool WriteAll(int descriptor, std::string_view bytes,
              std::optional<uint64_t> offset) {
  while (!bytes.empty()) {
    const ssize_t written = offset
                                ? pwrite(descriptor, bytes.data(), bytes.size(),
                                         static_cast<off_t>(*offset))
                                : write(descriptor, bytes.data(), bytes.size());
    if (written > 0) {
      bytes.remove_prefix(static_cast<size_t>(written));
      if (offset) *offset += static_cast<uint64_t>(written);
    } else if (written == 0) {
      errno = EIO;
      return false;
    } else if (errno == EAGAIN) {
      pollfd room{.fd = descriptor, .events = POLLOUT, .revents = 0};
      if (poll(&room, 1, -1) < 0 && errno != EINTR) return false;
    } else if (errno != EINTR) {
      return false;
    }
  }
  return true;
}

// Puts what the host has buffered in `stream` ahead of our output, and then
// `extra`. Does nothing if another thread has the stream's lock, since that
// thread may be stopped for a collection.
void FlushIfFree(std::FILE* stream, std::string_view extra = "") {
  if (ftrylockfile(stream) != 0) return;
  std::ignore = Quietly(fileno(stream), [&] {
    return std::fwrite(extra.data(), 1, extra.size(), stream) == extra.size() &&
           std::fflush(stream) == 0;
  });
  funlockfile(stream);
}

// The descriptor of this process that `path` names, through any links.
std::optional<int> DescriptorNamedBy(std::filesystem::path path) {
  namespace fs = std::filesystem;
  constexpr int kMostLinks = 40;  // As in Linux.
  std::error_code error;
  for (int links = 0; links < kMostLinks; ++links) {
    if (path == "/dev/stdout") return STDOUT_FILENO;
    if (path == "/dev/stderr") return STDERR_FILENO;
    const fs::path folder = fs::absolute(path, error).parent_path();
    if (int number = 0; absl::SimpleAtoi(path.filename().string(), &number)) {
      for (const char* own :
           {"/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"}) {
        if (folder == own || fs::equivalent(folder, own, error)) return number;
      }
    }
    path = folder / fs::read_symlink(path, error);
    if (error) break;
  }
  return std::nullopt;
}

}  // namespace

void PrintLine(std::string_view line) {
  const int errno_before = errno;
  const std::string text = std::string(line) + '\n';
  if (const int descriptor = fileno(stderr); descriptor >= 0) {
    FlushIfFree(stderr);
    std::ignore = Write(Descriptor{descriptor}, text);
  } else {
    // The host has put a stream of its own making in stderr's place.
    FlushIfFree(stderr, text);
  }
  errno = errno_before;
}

bool IsStream(const std::string& path) {
  struct stat status = {};
  return DescriptorNamedBy(path) ||
         (stat(path.c_str(), &status) == 0 && !S_ISREG(status.st_mode));
}

std::filesystem::path ToPath(const std::string& path) { return path; }

std::string FromPath(const std::filesystem::path& path) { return path; }

std::error_code Open(const std::string& path, IfExists if_exists,
                     Descriptor& file) {
  const bool is_new = if_exists == IfExists::kFail;
  const std::optional<int> named =
      is_new ? std::nullopt : DescriptorNamedBy(path);
  if (named == STDOUT_FILENO) FlushIfFree(stdout);
  if (named == STDERR_FILENO) FlushIfFree(stderr);
  const int opened =
      named ? Duplicate(*named)
            : OpenForWriting(path, O_CREAT | (is_new ? O_EXCL : 0));
  if (opened < 0) return LastError();
  const int kept = opened > STDERR_FILENO ? opened : Duplicate(opened);
  const std::error_code error = kept < 0 ? LastError() : std::error_code();
  if (kept != opened) close(opened);
  file = Descriptor{kept};
  return error;
}

std::error_code Write(Descriptor file, std::string_view bytes,
                      std::optional<uint64_t> offset) {
  const auto descriptor = static_cast<int>(file);
  return Quietly(descriptor,
                 [&] { return WriteAll(descriptor, bytes, offset); });
}

std::error_code Truncate(Descriptor file, uint64_t size) {
  const auto descriptor = static_cast<int>(file);
  return Quietly(descriptor, [&] {
    return RetryIfInterrupted([&] {
             return ftruncate(descriptor, static_cast<off_t>(size));
           }) == 0;
  });
}

std::error_code Close(Descriptor file) {
  // The descriptor is freed even if close() is interrupted.
  if (close(static_cast<int>(file)) != 0 && errno != EINTR) return LastError();
  return {};
}

std::optional<Descriptor> TryClaim(Descriptor file) {
  const auto descriptor = static_cast<int>(file);
  struct stat status = {};
  if (fstat(descriptor, &status) != 0 || S_ISCHR(status.st_mode)) {
    return Descriptor::kNone;
  }
  // Copies of a descriptor share one lock, and `file` may be a copy. So the
  // file is opened again, where /proc allows that.
  const int again =
      OpenForWriting(absl::StrCat("/proc/self/fd/", descriptor), O_NONBLOCK);
  const int claim = Duplicate(again >= 0 ? again : descriptor);
  if (again >= 0) close(again);
  if (RetryIfInterrupted([&] { return flock(claim, LOCK_EX | LOCK_NB); }) ==
      0) {
    return Descriptor{claim};
  }
  const bool is_taken = errno == EWOULDBLOCK;
  if (claim >= 0) close(claim);
  if (is_taken) return std::nullopt;
  return Descriptor::kNone;
}

void ReleaseClaim(Descriptor claim) {
  // Closing alone would leave the lock with a forked child's copy.
  flock(static_cast<int>(claim), LOCK_UN);
  close(static_cast<int>(claim));
}

}  // namespace gleaner::os

#endif  // !_WIN32
