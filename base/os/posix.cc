// What Linux and macOS do alike.

#include "base/os.h"

#if defined(__linux__) || defined(__APPLE__)

#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <exception>
#include <utility>

#include "base/os/posix.h"

namespace gleaner::os {

size_t PageSize() { return static_cast<size_t>(sysconf(_SC_PAGESIZE)); }

std::span<std::byte> MapPages(size_t size) {
  void* const mapping = mmap(nullptr, size, PROT_READ | PROT_WRITE,
                             MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) return {};
  return {static_cast<std::byte*>(mapping), size};
}

bool UnmapPages(std::span<std::byte> pages) {
  return pages.empty() || munmap(pages.data(), pages.size()) == 0;
}

int64_t ProcessId() { return getpid(); }

void AroundFork(void (*before)(), void (*in_parent)(), void (*in_child)()) {
  pthread_atfork(before, in_parent, in_child);
}

bool HasThreads() { return true; }

std::optional<std::thread> StartBackgroundThread(int team_size,
                                                 std::function<void()> body) {
  sigset_t blocked;
  sigfillset(&blocked);
  // A fault whose signal is blocked kills the process, and skips its handler.
  for (const int fault : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS}) {
    sigdelset(&blocked, fault);
  }
  // A new thread inherits its creator's mask.
  sigset_t before;
  pthread_sigmask(SIG_SETMASK, &blocked, &before);
  std::optional<std::thread> thread;
  try {
    thread.emplace([team_size, body = std::move(body)] {
      SetUpBackgroundThread(team_size, "gleaner-helper");
      body();
    });
  } catch (const std::exception&) {
    thread.reset();
  }
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  return thread;
}

void SleepWhile(const std::atomic<uint32_t>& word, uint32_t value) {
  word.wait(value);
}
void WakeOne(std::atomic<uint32_t>& word) { word.notify_one(); }
void WakeAll(std::atomic<uint32_t>& word) { word.notify_all(); }

std::string ThreadName() {
  std::array<char, 64> name{};
  pthread_getname_np(pthread_self(), name.data(), name.size());
  return name.data();
}

bool HasReadableStacks() { return true; }

GLEANER_INTERNAL_NOINLINE void WithRegistersSaved(
    absl::FunctionRef<void()> call) {
  GLEANER_INTERNAL_SAVE_REGISTERS();
  call();
  GLEANER_INTERNAL_NO_TAIL_CALL();
}

}  // namespace gleaner::os

#endif  // __linux__ || __APPLE__
