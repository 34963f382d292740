// macOS, on Arm and x86-64.

#include "base/os.h"

#ifdef __APPLE__

#include <dlfcn.h>
#include <mach-o/loader.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/sysctl.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>

#include "base/os/posix.h"

namespace gleaner::os {

Machine Machine::Current() {
  uint64_t memory = 0;
  size_t size = sizeof(memory);
  sysctlbyname("hw.memsize", &memory, &size, nullptr, 0);
  return {memory,
          std::max(1, static_cast<int>(std::thread::hardware_concurrency()))};
}

// MADV_DONTNEED frees nothing here.
void DiscardPages(std::span<std::byte> pages) {
  madvise(pages.data(), pages.size(), MADV_FREE);
}

// There are no transparent huge pages.
void Advise(std::span<std::byte> /*pages*/, HugePages /*huge_pages*/) {}

const char* EnvironmentVariable(const char* name) {
  return issetugid() != 0 ? nullptr : std::getenv(name);
}

bool IsInMainProgram(const void* address) {
  Dl_info image{};
  return dladdr(address, &image) != 0 &&
         static_cast<const mach_header_64*>(image.dli_fbase)->filetype ==
             MH_EXECUTE;
}

// A thread cannot be pinned to processors here.
void SetUpBackgroundThread(int /*team_size*/, const char* name) {
  pthread_setname_np(name);
}

int64_t ThreadId() {
  uint64_t id = 0;
  pthread_threadid_np(nullptr, &id);
  return static_cast<int64_t>(id);
}

std::span<const std::byte> StackBounds() {
  const auto* const top =
      static_cast<std::byte*>(pthread_get_stackaddr_np(pthread_self()));
  return {top - pthread_get_stacksize_np(pthread_self()), top};
}

// Every stack is mapped whole, with its guard below.
std::span<const std::byte> UsedPartOfStack(std::span<const std::byte> bounds) {
  return bounds;
}

// There is no sigtimedwait(), and sigwait() would wait for good.
void TakeIfPending(const sigset_t& signals) {
  sigset_t pending = 0;
  sigpending(&pending);
  int taken = 0;
  if ((pending & signals) != 0) sigwait(&signals, &taken);
}

}  // namespace gleaner::os

#endif  // __APPLE__
