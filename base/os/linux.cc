// Linux, with glibc or musl.

#include "base/os.h"

#ifdef __linux__

#include <fcntl.h>
#include <link.h>
#include <pthread.h>
#include <sched.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <ctime>
#include <limits>

#include "base/align.h"
#include "base/os/posix.h"

namespace gleaner::os {
namespace {

// Empty if the system does not say.
cpu_set_t Affinity() {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof(allowed), &allowed) != 0) CPU_ZERO(&allowed);
  return allowed;
}

const cpu_set_t kAffinityAtLoad = Affinity();

void WidenAffinity(int team_size) {
  cpu_set_t allowed = Affinity();
  if (CPU_COUNT(&allowed) >= team_size) return;
  CPU_OR(&allowed, &allowed, &kAffinityAtLoad);
  sched_setaffinity(0, sizeof(allowed), &allowed);
}

int AllowedProcessors() {
  const cpu_set_t allowed = Affinity();
  if (const int count = CPU_COUNT(&allowed); count > 0) return count;
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

// Of the `most` pages below `top`, how many are mapped. msync() fails for a
// range with a hole, and with MS_ASYNC does nothing else.
size_t CountMapped(std::byte* top, size_t most, size_t page) {
  size_t mapped = 0;
  for (size_t too_many = most + 1; too_many - mapped > 1;) {
    const size_t pages = (mapped + too_many) / 2;
    const bool is_mapped =
        msync(top - (pages * page), pages * page, MS_ASYNC) == 0;
    (is_mapped ? mapped : too_many) = pages;
  }
  return mapped;
}

// The same for the pages down to the lowest that was ever touched, or `most` if
// the system does not say. The page map has a word for each page.
size_t CountTouched(std::byte* top, size_t most, size_t page) {
  constexpr uint64_t kPresentOrSwapped = uint64_t{3} << 62;
  const int file = open("/proc/self/pagemap", O_RDONLY | O_CLOEXEC);
  if (file < 0) return most;
  std::array<uint64_t, 256> words{};
  size_t pages = most;
  while (pages > 0) {
    const std::span some =
        std::span(words).first(std::min(words.size(), pages));
    const size_t first = (reinterpret_cast<uintptr_t>(top) / page) - pages;
    if (pread(file, some.data(), some.size_bytes(),
              static_cast<off_t>(first * sizeof(uint64_t))) !=
        static_cast<ssize_t>(some.size_bytes())) {
      break;
    }
    const auto touched = std::ranges::find_if(
        some, [](uint64_t word) { return (word & kPresentOrSwapped) != 0; });
    pages -= static_cast<size_t>(touched - some.begin());
    if (touched != some.end()) break;
  }
  close(file);
  // A thread has used some of its stack, whatever an emulator says.
  return pages > 0 ? pages : most;
}

// Takes the blocked signal that a write has just raised.
void TakeBack(int signal, const sigset_t& pending_before) {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, signal);
  const timespec no_wait{};
  RetryIfInterrupted([&] { return sigtimedwait(&signals, nullptr, &no_wait); });
  // One that was already pending for this thread merged with the write's, and
  // has just been taken too. One for the whole process is still there.
  sigpending(&signals);
  if (sigismember(&pending_before, signal) == 1 &&
      sigismember(&signals, signal) == 0) {
    raise(signal);
  }
}

}  // namespace

Machine Machine::Current() {
  static const Machine kLimits =
      Machine{static_cast<size_t>(sysconf(_SC_PHYS_PAGES)) * PageSize(),
              std::numeric_limits<int>::max()}
          .WithinCgroups("");
  return {kLimits.memory, std::min(kLimits.processors, AllowedProcessors())};
}

void DiscardPages(std::span<std::byte> pages) {
  madvise(pages.data(), pages.size(), MADV_DONTNEED);
}

void Advise(std::span<std::byte> pages, HugePages huge_pages) {
  madvise(pages.data(), pages.size(),
          huge_pages == HugePages::kWanted ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
}

const char* EnvironmentVariable(const char* name) {
  return secure_getenv(name);
}

bool IsInMainProgram(const void* address) {
  // The program comes first, and a result other than 0 ends the iteration.
  const auto search = [](dl_phdr_info* program, size_t /*size*/, void* sought) {
    const uintptr_t offset =
        reinterpret_cast<uintptr_t>(sought) - program->dlpi_addr;
    for (const auto& segment :
         std::span(program->dlpi_phdr, program->dlpi_phnum)) {
      if (segment.p_type == PT_LOAD &&
          offset - segment.p_vaddr < segment.p_memsz) {
        return 1;
      }
    }
    return -1;
  };
  return dl_iterate_phdr(search, const_cast<void*>(address)) == 1;
}

void SetUpBackgroundThread(int team_size, const char* name) {
  WidenAffinity(team_size);
  pthread_setname_np(pthread_self(), name);
}

int64_t ThreadId() { return gettid(); }

// For the first thread, glibc reads a file, and musl answers with as much as
// the stack has grown so far.
std::span<const std::byte> StackBounds() {
  pthread_attr_t attributes;
  if (pthread_getattr_np(pthread_self(), &attributes) != 0) return {};
  void* low = nullptr;
  size_t size = 0;
  pthread_attr_getstack(&attributes, &low, &size);
  pthread_attr_destroy(&attributes);
  return {static_cast<const std::byte*>(low), size};
}

// The first thread's stack is mapped only as far as it has grown. Another's is
// mapped whole, and is mostly untouched.
std::span<const std::byte> UsedPartOfStack(std::span<const std::byte> bounds) {
  const int saved_errno = errno;
  const size_t page = PageSize();
#ifndef __GLIBC__
  bounds = StackBounds();
#endif
  std::byte* const end = const_cast<std::byte*>(bounds.data()) + bounds.size();
  std::byte* const top = AlignUp(end, page);
  const size_t most = (bounds.size() + Distance(end, top)) / page;
  const size_t pages = CountTouched(top, CountMapped(top, most, page), page);
  errno = saved_errno;
  return {std::min(top - (pages * page), end), end};
}

std::error_code WithoutWriteSignals(
    int /*descriptor*/, absl::FunctionRef<std::error_code()> write) {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGPIPE);
  sigaddset(&signals, SIGXFSZ);
  sigset_t mask;
  pthread_sigmask(SIG_BLOCK, &signals, &mask);
  sigset_t pending;
  sigpending(&pending);
  const std::error_code error = write();
  if (error == std::errc::broken_pipe) TakeBack(SIGPIPE, pending);
  if (error == std::errc::file_too_large) TakeBack(SIGXFSZ, pending);
  pthread_sigmask(SIG_SETMASK, &mask, nullptr);
  return error;
}

}  // namespace gleaner::os

#endif  // __linux__
