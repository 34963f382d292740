// macOS, on Arm and x86-64.

#include "base/os.h"

#ifdef __APPLE__

#include <dlfcn.h>
#include <fcntl.h>
#include <mach-o/loader.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/sysctl.h>
#include <unistd.h>

#include <algorithm>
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

// MADV_DONTNEED frees nothing here. The system takes these when it needs them.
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

// These signals go to the whole process here, so a thread's mask is no help. A
// descriptor can refuse SIGPIPE, but nothing can refuse SIGXFSZ.
std::error_code WithoutWriteSignals(
    int descriptor, absl::FunctionRef<std::error_code()> write) {
  const bool raises = fcntl(descriptor, F_GETNOSIGPIPE) == 0;
  if (raises) fcntl(descriptor, F_SETNOSIGPIPE, 1);
  const std::error_code error = write();
  if (raises) fcntl(descriptor, F_SETNOSIGPIPE, 0);
  return error;
}

}  // namespace gleaner::os

#endif  // __APPLE__
