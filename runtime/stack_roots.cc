#include "runtime/stack_roots.h"

#include <algorithm>
#include <bit>
#include <functional>
#include <mutex>
#include <new>

#include "base/align.h"
#include "base/stack.h"
#include "gc/space/object_finder.h"
#include "gleaner/fatal.h"
#include "heap/poison.h"
#include "runtime/ambiguous_words.h"

namespace gleaner::internal {

void AmbiguousRoots::Clear() {
  addresses_.clear();
  objects_.clear();
  words_scanned_ = 0;
}

void AmbiguousRoots::Scan(std::span<const std::byte> bytes,
                          gc::Bytes heap) try {
  if (heap.empty()) return;
  words_scanned_ += bytes.size() / kWordSize;
  ForEachAmbiguousWord(bytes, [&](uintptr_t word) {
    const auto* const address =
        std::bit_cast<const std::byte*>(word & kAddressMask);
    // The last object may end where the heap does.
    if (Holds({heap.data(), heap.size() + 1}, address)) {
      addresses_.push_back(address);
    }
  });
  // Resolve() must not fail.
  if (objects_.capacity() < 2 * addresses_.size()) {
    objects_.reserve(2 * addresses_.capacity());
  }
} catch (const std::bad_alloc&) {
  Fatal("the system has no memory left to scan a stack");
}

void AmbiguousRoots::Resolve(gc::MarkSpace& space) {
  std::ranges::sort(addresses_, std::less());
  // NOLINTNEXTLINE(modernize-use-ranges): clang 14 cannot compile a subrange.
  const auto repeated = std::unique(addresses_.begin(), addresses_.end());
  gc::ObjectFinder finder(space);
  for (const std::byte* const address :
       std::span(addresses_.begin(), repeated)) {
    // Just past one object is the header of the next, and a compiler may keep
    // either address.
    for (const std::byte* const place : {address - kWordSize, address}) {
      Object* const object = finder.Find(place);
      if (object != nullptr &&
          (objects_.empty() || objects_.back() != object)) {
        objects_.push_back(object);
      }
    }
  }
  addresses_.clear();
}

void StackScanner::Add(std::span<const std::byte> range) {
  const std::lock_guard guard(lock_);
  ranges_.emplace(range.data(), range.size());
}

void StackScanner::Remove(std::span<const std::byte> range) {
  const std::lock_guard guard(lock_);
  ranges_.erase(ranges_.find({range.data(), range.size()}));
}

std::span<const std::byte> StackScanner::RangeAt(const std::byte* address) {
  const std::lock_guard guard(lock_);
  // It is the first that this looks at, unless ranges nest or none holds it.
  for (auto it = ranges_.upper_bound({address, SIZE_MAX});
       it != ranges_.begin();) {
    --it;
    const std::span range(it->first, it->second);
    if (Holds(range, address)) return range;
    if (Holds(base::ThreadStack(), address) &&
        !Holds(base::ThreadStack(), range.data())) {
      break;
    }
  }
  return {};
}

void StackScanner::ScanStack(AmbiguousRoots& roots, gc::Language language) {
  roots.Clear();
  const gc::Bytes heap = space_.memory.ObjectBounds();
  const heap::FakeStack fake_stack = heap::FakeStack::Current();
  const auto scan = [&](std::span<const std::byte> stack) {
    roots.Scan(stack, heap);
    if (!fake_stack) return;
    ForEachAmbiguousWord(stack, [&](uintptr_t word) {
      roots.Scan(fake_stack.FrameAt(std::bit_cast<void*>(word)), heap);
    });
  };
  base::WithRegistersOnStack([&](const std::byte* lowest) {
    if (base::ThreadStack().empty()) {
      Fatal("the system does not say where this thread's stack is");
    }
    const std::span<const std::byte> fiber = RangeAt(lowest);
    const std::span<const std::byte> stack =
        fiber.empty() ? base::ThreadStack(lowest) : fiber;
    if (!Holds(stack, lowest)) {
      gc::Fail(language,
               "with stack=conservative, a fiber's stack must be registered "
               "with a StackRange before it uses the heap");
    }
    scan({lowest, stack.data() + stack.size()});
    // How far the thread had got before it switched is not known.
    if (!fiber.empty()) scan(base::UsedThreadStack());
  });
}

void StackScanner::ScanRanges() {
  if (!is_on_) return;
  in_ranges_.Clear();
  const gc::Bytes heap = space_.memory.ObjectBounds();
  const std::lock_guard guard(lock_);
  for (const auto& [first, size] : ranges_) {
    in_ranges_.Scan({first, size}, heap);
  }
  in_ranges_.Resolve(space_);
}

}  // namespace gleaner::internal
