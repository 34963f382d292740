#include "base/file.h"

#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstddef>
#include <cstdio>
#include <ctime>
#include <filesystem>
#include <optional>
#include <tuple>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"

namespace gleaner::base {
namespace {

constexpr int kWriteFlags = O_WRONLY | O_CLOEXEC | O_NOCTTY;
constexpr mode_t kNewFileMode = 0666;  // Less the umask, as with fopen().

std::error_code LastError() { return {errno, std::generic_category()}; }

template <typename Call>
auto RetryIfInterrupted(Call call) {
  for (;;) {
    const auto result = call();
    if (result >= 0 || errno != EINTR) return result;
  }
}

int OpenForWriting(const std::string& path, int flags) {
  return RetryIfInterrupted(
      [&] { return open(path.c_str(), kWriteFlags | flags, kNewFileMode); });
}

// The copy is none of the standard three. If the host has closed one of those,
// what it prints there must not land in our file.
int Duplicate(int descriptor) {
  return fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
}

// While it lives, this thread blocks the signals that a failed write raises.
// It restores the mask and errno.
class WriteSignalGuard {
 public:
  WriteSignalGuard() {
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGPIPE);
    sigaddset(&signals, SIGXFSZ);
    pthread_sigmask(SIG_BLOCK, &signals, &mask_);
    sigpending(&pending_);
  }
  WriteSignalGuard(const WriteSignalGuard&) = delete;
  WriteSignalGuard& operator=(const WriteSignalGuard&) = delete;
  ~WriteSignalGuard() {
    pthread_sigmask(SIG_SETMASK, &mask_, nullptr);
    errno = errno_;
  }

  // Call after a write fails. Takes back its signal, and returns its error.
  std::error_code Absorb() const {
    const std::error_code error = LastError();
    if (error == std::errc::broken_pipe) TakeBack(SIGPIPE);
    if (error == std::errc::file_too_large) TakeBack(SIGXFSZ);
    return error;
  }

 private:
  void TakeBack(int signal) const {
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, signal);
    const timespec no_wait{};
    RetryIfInterrupted(
        [&] { return sigtimedwait(&signals, nullptr, &no_wait); });
    // One that was already pending for this thread merged with the write's,
    // and has just been taken too. One for the whole process is still there.
    sigpending(&signals);
    if (sigismember(&pending_, signal) == 1 &&
        sigismember(&signals, signal) == 0) {
      raise(signal);
    }
  }

  const int errno_ = errno;
  sigset_t mask_;
  sigset_t pending_;
};

// Writes at `offset`, or else at the descriptor's position.
std::error_code WriteAll(int descriptor, std::string_view bytes,
                         std::optional<uint64_t> offset = std::nullopt) {
  const WriteSignalGuard guard;
  while (!bytes.empty()) {
    const ssize_t written = offset
                                ? pwrite(descriptor, bytes.data(), bytes.size(),
                                         static_cast<off_t>(*offset))
                                : write(descriptor, bytes.data(), bytes.size());
    if (written > 0) {
      bytes.remove_prefix(static_cast<size_t>(written));
      if (offset) *offset += static_cast<uint64_t>(written);
    } else if (written == 0) {
      return std::make_error_code(std::errc::io_error);
    } else if (errno == EAGAIN) {
      pollfd room{.fd = descriptor, .events = POLLOUT, .revents = 0};
      if (poll(&room, 1, -1) < 0 && errno != EINTR) return LastError();
    } else if (errno != EINTR) {
      return guard.Absorb();
    }
  }
  return {};
}

// Puts what the host has buffered in `stream` ahead of our output, and then
// `extra`. Does nothing if another thread has the stream's lock, since that
// thread may be stopped for a collection.
void FlushIfFree(std::FILE* stream, std::string_view extra = "") {
  const WriteSignalGuard guard;
  if (ftrylockfile(stream) != 0) return;
  if (std::fwrite(extra.data(), 1, extra.size(), stream) != extra.size() ||
      std::fflush(stream) != 0) {
    std::ignore = guard.Absorb();
  }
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
    std::ignore = WriteAll(descriptor, text);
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

std::error_code File::Open(const std::string& path) {
  path_ = path;
  const std::optional<int> named = DescriptorNamedBy(path);
  if (!named) return Adopt(OpenForWriting(path, O_CREAT));
  if (named == STDOUT_FILENO) FlushIfFree(stdout);
  if (named == STDERR_FILENO) FlushIfFree(stderr);
  return Adopt(Duplicate(*named));
}

std::error_code File::CreateUnique(std::string_view prefix,
                                   std::string_view suffix) {
  static constinit std::atomic<uint64_t> last_number = 0;
  for (;;) {
    path_ = absl::StrCat(std::string(prefix), getpid(), "-", ++last_number,
                         std::string(suffix));
    const std::error_code error =
        Adopt(OpenForWriting(path_, O_CREAT | O_EXCL));
    if (error != std::errc::file_exists) return error;
  }
}

std::error_code File::Adopt(int descriptor) {
  if (descriptor < 0) return LastError();
  owner_ = getpid();
  descriptor_ = descriptor > STDERR_FILENO ? descriptor : Duplicate(descriptor);
  const std::error_code error =
      descriptor_ < 0 ? LastError() : std::error_code();
  if (descriptor_ != descriptor) close(descriptor);
  return error;
}

bool File::TryClaim() {
  struct stat status = {};
  if (fstat(descriptor_, &status) != 0 || S_ISCHR(status.st_mode)) return true;
  // Copies of a descriptor share one lock, and descriptor_ may be a copy. So
  // the file is opened again, where /proc allows that.
  if (const int again = OpenForWriting(
          absl::StrCat("/proc/self/fd/", descriptor_), O_NONBLOCK);
      again >= 0) {
    claim_ = Duplicate(again);
    close(again);
  } else {
    claim_ = Duplicate(descriptor_);
  }
  if (RetryIfInterrupted([&] { return flock(claim_, LOCK_EX | LOCK_NB); }) ==
      0) {
    return true;
  }
  const bool taken = errno == EWOULDBLOCK;
  if (claim_ >= 0) close(std::exchange(claim_, -1));
  return !taken;
}

std::error_code File::Write(std::string_view bytes) {
  return WriteAll(descriptor_, bytes);
}

std::error_code File::WriteAt(uint64_t offset, std::string_view bytes) {
  return WriteAll(descriptor_, bytes, offset);
}

std::error_code File::Truncate(uint64_t size) {
  const WriteSignalGuard guard;
  const int result = RetryIfInterrupted(
      [&] { return ftruncate(descriptor_, static_cast<off_t>(size)); });
  return result == 0 ? std::error_code() : guard.Absorb();
}

std::error_code File::Close() {
  const int descriptor = std::exchange(descriptor_, -1);
  const int claim = std::exchange(claim_, -1);
  if (descriptor < 0 || owner_ != getpid()) return {};
  if (claim >= 0) {
    // Closing alone would leave the lock with a forked child's copy.
    flock(claim, LOCK_UN);
    close(claim);
  }
  // Linux frees the descriptor even if close() is interrupted.
  if (close(descriptor) != 0 && errno != EINTR) return LastError();
  return {};
}

}  // namespace gleaner::base
