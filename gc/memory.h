#ifndef GLEANER_GC_MEMORY_H_
#define GLEANER_GC_MEMORY_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>

#include "absl/status/status.h"
#include "gc/object_model.h"
#include "gleaner/heap/allocator.h"
#include "gleaner/options.h"
#include "heap/poison.h"

namespace gleaner::gc {

// A runtime's one account with its allocator, which keeps it under max_heap.
// Any thread may allocate and free.
class Memory {
 public:
  enum class Purpose : uint8_t {
    kObjects,  // May use capacity(), less the reserve.
    kNative,   // The same, for the embedder's buffers and finalizers.
    kTables,   // May use the whole limit. Every user has a way to do without.
  };

  Memory(std::unique_ptr<heap::Allocator> allocator, size_t limit,
         const Options& options);

  // Null when refused.
  std::byte* Allocate(Purpose purpose, size_t size,
                      size_t alignment = heap::Allocator::kMinAlignment);
  void Free(Purpose purpose, void* memory);

  size_t limit() const { return limit_; }
  void SetLimit(size_t limit);

  // The limit, less a margin for the tables of a collection in a full heap.
  size_t capacity() const;

  // What objects may still take.
  size_t room() const;

  // Holds `bytes` back from objects, for copying them into.
  void set_reserve(size_t bytes) { reserve_ = bytes; }

  size_t native_bytes() const { return native_bytes_; }

  // How far that has risen from its lowest since the last reset.
  size_t native_growth() const;
  void ResetNativeGrowth();

  // Gives back to the system what is far more than `expected` further bytes of
  // objects and the reserve will need.
  void Trim(size_t expected);
  void TrimAll();

  // Whether dead objects are overwritten or poisoned, so that using one fails.
  bool scrubs() const { return overwrites_ || heap::IsPoisoning(); }
  void Scrub(Bytes dead) const;

  // Whether their places stay unused for a while, so that a stale pointer does
  // not find a new object there.
  bool delays_reuse() const { return delays_reuse_; }

  bool Contains(const void* address) const;
  heap::Usage usage() const;
  absl::Status Check() const;

 private:
  std::byte* TryAllocate(Purpose purpose, size_t size, size_t alignment);
  size_t RoomWhile(size_t allocated) const;
  void EmptyQuarantine();

  mutable std::mutex mutex_;
  const std::unique_ptr<heap::Allocator> allocator_;
  std::atomic<size_t> limit_ = 0;
  std::atomic<size_t> reserve_ = 0;
  std::atomic<size_t> native_bytes_ = 0;
  size_t least_native_bytes_ = 0;
  const bool overwrites_;
  const bool delays_reuse_;
  std::array<void*, 8> quarantine_{};
  size_t quarantined_ = 0;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_MEMORY_H_
