#ifndef GLEANER_HEAP_ALLOCATOR_H_
#define GLEANER_HEAP_ALLOCATOR_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "gleaner/heap/policy.h"
#include "gleaner/internal/build.h"
#include "gleaner/internal/compiler.h"

namespace gleaner::heap {

// Receives the description of a bad Free() or Reallocate(), which then does
// nothing.
using MisuseHandler = std::function<void(std::string_view message)>;

// What to make an Allocator, or each heap of some Arenas, from.
struct AllocatorOptions {
  Policy policy = Policy::kSegregated;
  Order order = Order::kAddress;
  Coalescing coalescing = Coalescing::kDeferred;
  // Memory to manage in place of the system's pages, from its low end up.
  std::optional<std::span<std::byte>> buffer = std::nullopt;
  MisuseHandler on_misuse = nullptr;  // The default prints on standard error.
};

// Totals that cost nothing to read.
struct Usage {
  size_t allocated = 0;  // Handed out, with the allocator's own tags.
  size_t mapped = 0;     // Held from the system, or taken up in the buffer.
  size_t peak_mapped = 0;
};

// A stretch of an allocator's memory, with its tag.
struct Extent {
  std::span<const std::byte> bytes;
  std::optional<size_t> requested;  // Nothing if it is free.
};

// What a walk of the heap finds. Each ratio is 0 if it has no denominator.
struct Stats {
  // Requested bytes, over all bytes.
  GLEANER_INTERNAL_API double utilization() const;
  // The share of allocated bytes that was not requested.
  GLEANER_INTERNAL_API double internal_fragmentation() const;
  // The share of free bytes outside the largest free block.
  GLEANER_INTERNAL_API double external_fragmentation() const;

  size_t requested_bytes = 0;
  size_t allocated_bytes = 0;
  size_t free_bytes = 0;
  size_t largest_free_block = 0;
  size_t allocated_blocks = 0;
  size_t free_blocks = 0;
};

// A free-list heap. It is the source of all of a runtime's memory, and works as
// well alone. Not thread-safe: see Arenas.
//
//   auto heap = gleaner::heap::Allocator::Create({.policy = Policy::kBestFit});
//   std::byte* memory = heap->Allocate(100);
//   heap->Free(memory);
//
// Destroying it releases all of its memory.
class Allocator {
 public:
  static constexpr size_t kMinAlignment = 16;
  // Requests for 2^n - kOverhead bytes aligned to 2^n pack without gaps.
  static constexpr size_t kOverhead = 16;

  GLEANER_INTERNAL_API static std::unique_ptr<Allocator> Create(
      AllocatorOptions options = {});

  virtual ~Allocator() = default;

  // Uninitialised memory. Null if the limit, the buffer or the system refuses,
  // or if `alignment` is not a power of two.
  virtual std::byte* Allocate(size_t size,
                              size_t alignment = kMinAlignment) = 0;

  // Resizes `memory`, in place if its neighbour allows, or allocates if it is
  // null. On failure it returns null and leaves `memory` as it was.
  virtual std::byte* Reallocate(void* memory, size_t size,
                                size_t alignment = kMinAlignment) = 0;

  // Does nothing with null.
  virtual void Free(void* memory) = 0;

  // Caps Usage::mapped from now on.
  virtual void SetLimit(size_t limit) = 0;

  // Coalesces what was deferred, and unmaps free memory until at most `target`
  // bytes are mapped, if it can.
  virtual void Trim(size_t target = 0) = 0;

  // Whether `address` is in mapped memory, allocated or not.
  virtual bool Contains(const void* address) const = 0;

  virtual Usage usage() const = 0;
  GLEANER_INTERNAL_API Stats Measure() const;

  // In address order. `visit` must not change the heap.
  virtual void ForEachExtent(absl::FunctionRef<void(Extent)> visit) const = 0;

  // Walks every structure and describes the first inconsistency.
  virtual absl::Status Check() const = 0;

 protected:
  enum class Misuse : uint8_t { kForeign, kInterior, kFreed };

  GLEANER_INTERNAL_API explicit Allocator(MisuseHandler on_misuse);

  GLEANER_INTERNAL_API void Report(Misuse misuse, const void* memory) const;

 private:
  friend class Arena;
  friend class Slabs;

  const MisuseHandler on_misuse_;
};

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_ALLOCATOR_H_
