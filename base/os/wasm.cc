// WebAssembly under Emscripten: one thread, and one memory that only grows.

#include "base/os.h"

#ifdef __EMSCRIPTEN__

#include <emscripten/heap.h>
#include <emscripten/stack.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <iterator>
#include <map>
#include <new>

#include "base/align.h"
#include "base/os/posix.h"

namespace gleaner::os {
namespace {

// The ends of the ranges that were unmapped, by where they begin. None adjoin.
// Never destroyed: a static Runtime may outlive any other static.
std::map<std::byte*, std::byte*>& FreeRanges() {
  static auto* const ranges = new std::map<std::byte*, std::byte*>;
  return *ranges;
}

}  // namespace

Machine Machine::Current() { return {emscripten_get_heap_max(), 1}; }

// Any size would do, since nothing is paged.
size_t PageSize() { return 4 * kKiB; }

// Emscripten's munmap() cannot free part of a mapping. So pages come from the
// end of the memory, as malloc's do, and are used again first-fit.
std::span<std::byte> MapPages(size_t size) {
  auto& ranges = FreeRanges();
  const auto fit = std::ranges::find_if(ranges, [&](const auto& range) {
    return Distance(range.first, range.second) >= size;
  });
  if (fit != ranges.end()) {
    auto range = ranges.extract(fit);
    const std::span pages(range.key(), size);
    range.key() += size;
    if (range.key() != range.mapped()) ranges.insert(std::move(range));
    return pages;
  }
  if (size > emscripten_get_heap_max()) return {};
  auto* const end = static_cast<std::byte*>(sbrk(0));
  std::byte* const begin = AlignUp(end, PageSize());
  if (sbrk(static_cast<intptr_t>(Distance(end, begin) + size)) != end)
    return {};
  return {begin, size};
}

bool UnmapPages(std::span<std::byte> pages) try {
  if (pages.empty()) return true;
  auto& ranges = FreeRanges();
  const auto range =
      ranges.emplace(pages.data(), pages.data() + pages.size()).first;
  const auto absorb_next = [&](auto first) {
    const auto next = std::next(first);
    if (next == ranges.end() || next->first != first->second) return;
    first->second = next->second;
    ranges.erase(next);
  };
  absorb_next(range);
  if (range != ranges.begin()) absorb_next(std::prev(range));
  return true;
} catch (const std::bad_alloc&) {
  return false;
}

void DiscardPages(std::span<std::byte> /*pages*/) {}
void Advise(std::span<std::byte> /*pages*/, HugePages /*huge_pages*/) {}

int64_t ProcessId() { return getpid(); }
const char* EnvironmentVariable(const char* name) { return std::getenv(name); }
void AroundFork(void (* /*before*/)(), void (* /*in_parent*/)(),
                void (* /*in_child*/)()) {}
// No module is ever unloaded.
bool IsInMainProgram(const void* /*address*/) { return true; }

bool HasThreads() { return false; }
std::optional<std::thread> StartBackgroundThread(
    int /*team_size*/, std::function<void()> /*body*/) {
  return std::nullopt;
}
void SleepWhile(const std::atomic<uint32_t>& /*word*/, uint32_t /*value*/) {}
void WakeOne(std::atomic<uint32_t>& /*word*/) {}
void WakeAll(std::atomic<uint32_t>& /*word*/) {}
int64_t ThreadId() { return 1; }
std::string ThreadName() { return ""; }
void AtThreadEnd(void (* /*hook*/)()) {}

// Only the variables whose address is taken are in memory.
bool HasReadableStacks() { return false; }
std::span<const std::byte> StackBounds() {
  return {reinterpret_cast<std::byte*>(emscripten_stack_get_end()),
          reinterpret_cast<std::byte*>(emscripten_stack_get_base())};
}
std::span<const std::byte> UsedPartOfStack(std::span<const std::byte> bounds) {
  return bounds;
}
void WithRegistersSaved(absl::FunctionRef<void()> call) { call(); }

// A failed write raises no signal.
std::error_code WithoutWriteSignals(
    int /*descriptor*/, absl::FunctionRef<std::error_code()> write) {
  return write();
}

}  // namespace gleaner::os

#endif  // __EMSCRIPTEN__
