#include "base/stack.h"

#include <fcntl.h>
#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>

#include "base/align.h"

namespace gleaner::base {
namespace {

std::span<const std::byte> AskForThreadStack() {
  pthread_attr_t attributes;
  if (pthread_getattr_np(pthread_self(), &attributes) != 0) return {};
  void* low = nullptr;
  size_t size = 0;
  pthread_attr_getstack(&attributes, &low, &size);
  pthread_attr_destroy(&attributes);
  return {static_cast<const std::byte*>(low), size};
}

// Its frame lies below all of its caller's.
[[gnu::noinline]] void CallWithFrame(
    absl::FunctionRef<void(const std::byte*)> use) {
  use(static_cast<const std::byte*>(__builtin_frame_address(0)));
  __asm__ volatile("" ::: "memory");  // No tail call.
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

}  // namespace

std::span<const std::byte> ThreadStack(const void* expected) {
  // For the first thread, asking reads a file. Its limit can be raised.
  static constinit thread_local std::span<const std::byte> stack;
  if (stack.empty() || (expected != nullptr && !Holds(stack, expected))) {
    stack = AskForThreadStack();
  }
  return stack;
}

// The first thread's stack is mapped only as far as it has grown. Another's is
// mapped whole, and is mostly untouched.
std::span<const std::byte> UsedThreadStack() {
  const int saved_errno = errno;
  const auto page = static_cast<size_t>(sysconf(_SC_PAGESIZE));
  const std::span<const std::byte> stack = ThreadStack();
  std::byte* const end = const_cast<std::byte*>(stack.data()) + stack.size();
  std::byte* const top = AlignUp(end, page);
  const size_t most = (stack.size() + Distance(end, top)) / page;
  const size_t pages = CountTouched(top, CountMapped(top, most, page), page);
  errno = saved_errno;
  return {std::min(top - (pages * page), end), end};
}

[[gnu::noinline]] void WithRegistersOnStack(
    absl::FunctionRef<void(const std::byte*)> use) {
  // Saves every callee-saved register in this frame. setjmp() would scramble
  // some.
  __builtin_unwind_init();
  CallWithFrame(use);
  __asm__ volatile("" ::: "memory");  // No tail call.
}

}  // namespace gleaner::base
