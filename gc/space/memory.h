#ifndef GLEANER_GC_SPACE_MEMORY_H_
#define GLEANER_GC_SPACE_MEMORY_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>

#include "absl/status/status.h"
#include "base/lock.h"
#include "gc/object/object_model.h"
#include "gc/space/magazine.h"
#include "gc/space/slab_pool.h"
#include "gleaner/heap/allocator.h"
#include "gleaner/options.h"
#include "heap/create.h"
#include "heap/poison.h"

namespace gleaner::gc {

// A runtime's one account with its allocator, which keeps it under max_heap.
// Any thread may allocate and free.
class Memory {
 public:
  enum class Purpose : uint8_t {
    kObjects,  // May use capacity(), less the reserve.
    kNative,   // The same, for native buffers and finalizer records.
    kTables,   // May use the whole limit. Every user has a way to do without.
  };

  Memory(heap::PageSource& pages, size_t limit, const Options& options);

  // Null when refused.
  std::byte* Allocate(Purpose purpose, size_t size,
                      size_t alignment = heap::Allocator::kMinAlignment);
  void Free(Purpose purpose, void* memory);
  // Resizes kNative memory, past the limit if Overdraw() would go there. Null
  // on failure. It adds the growth to `grown`.
  std::byte* Reallocate(void* memory, size_t size, size_t& grown);
  // Frees all but the first `size` bytes of some kObjects memory.
  void Shrink(void* memory, size_t size);

  // These two move small kNative buffers in bulk. Refill() may add none if the
  // heap is nearly full. What Drain() takes counts as free, and waits in a pool
  // until ReleaseBuffers() or until the room is needed.
  void Refill(Magazine& empty, SizeClass size);
  void Drain(Magazine& magazine, SizeClass size);
  void ReleaseBuffers() {
    const std::lock_guard lock(mutex_);
    pool_.Release();
  }

  // Allocates kNative memory past the limit, for a caller that cannot collect.
  // Null if no collection could make room: the last full one left the heap over
  // its capacity, or native memory has grown by that much since.
  std::byte* Overdraw(size_t size, size_t alignment);
  // Whether Overdraw() has succeeded since the last EndOverdraft(), which
  // follows a full collection.
  bool is_overdrawn() const { return is_overdrawn_; }
  void EndOverdraft() {
    if (is_overdrawn_.exchange(false)) TrimAll();
  }

  size_t limit() const { return limit_; }
  void SetLimit(size_t limit);

  // The limit, less a margin for the tables of a collection in a full heap.
  size_t capacity() const;

  // What objects may still take.
  size_t room() const { return RoomWhile(used_bytes()); }

  // Holds `bytes` back from objects, for copying them into.
  void set_reserve(size_t bytes) { reserve_ = bytes; }

  size_t native_bytes() const { return native_bytes_; }

  // How far native_bytes() has risen from its lowest since the last reset,
  // which follows each full collection.
  size_t native_growth() const {
    const std::lock_guard lock(mutex_);
    return native_bytes_ - least_native_bytes_;
  }
  void ResetNativeGrowth();

  // What is allocated, with the reserve.
  size_t needed_bytes() const { return used_bytes() + reserve_; }
  // Gives free memory back to the system, until `mapped` bytes remain.
  void TrimTo(size_t mapped) {
    const std::lock_guard lock(mutex_);
    pool_.Release();
    allocator_->Trim(mapped);
  }
  void TrimAll();

  // Whether dead objects are overwritten or poisoned, so that using one fails.
  bool scrubs() const { return overwrites_ || heap::IsPoisoning(); }
  void Scrub(Bytes dead) const;

  // Whether the memory of dead objects stays unused for a while, so that a
  // stale pointer does not find a new object there.
  bool delays_reuse() const { return delays_reuse_; }

  bool Contains(const void* address) const {
    const std::lock_guard lock(mutex_);
    return allocator_->Contains(address);
  }
  // The allocation that holds `address`, or none. With stack=conservative it
  // takes logarithmic time, and knows only kObjects memory.
  Bytes AllocationAt(const void* address) const;
  // With stack=conservative, a range that covers all kObjects memory.
  Bytes ObjectBounds() const;

  heap::Usage usage() const {
    const std::lock_guard lock(mutex_);
    heap::Usage usage = allocator_->usage();
    usage.allocated -= pool_.bytes();
    return usage;
  }
  absl::Status Check() const {
    const std::lock_guard lock(mutex_);
    return allocator_->Check();
  }
  base::Lock& lock() { return mutex_; }

 private:
  std::byte* TryAllocate(Purpose purpose, size_t size, size_t alignment);
  // False if there is no memory for the entry.
  bool AddToIndex(Bytes objects);
  size_t used_bytes() const { return usage().allocated; }
  size_t HandedOutBytes() const {
    return allocator_->usage().allocated - pool_.own_bytes();
  }
  void AddNativeBytes(size_t change);
  size_t RoomWhile(size_t allocated) const;
  bool MayOverdraw(size_t size) const;
  void EmptyQuarantine();

  mutable base::Lock mutex_{base::LockRank::kMemory};
  const std::unique_ptr<heap::SearchableAllocator> allocator_;
  std::atomic<size_t> limit_ = 0;
  std::atomic<size_t> reserve_ = 0;
  std::atomic<size_t> native_bytes_ = 0;
  size_t least_native_bytes_ = 0;
  SlabPool pool_{*allocator_};
  bool may_overdraw_ = true;
  std::atomic<bool> is_overdrawn_ = false;
  // The sizes of the kObjects allocations, with stack=conservative.
  std::optional<std::map<std::byte*, size_t, std::less<>>> index_;
  const bool overwrites_;
  const bool delays_reuse_;
  std::array<void*, 8> quarantine_{};  // A ring of what was freed last.
  size_t quarantined_ = 0;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_SPACE_MEMORY_H_
