#ifndef GLEANER_GC_PHASES_INCREMENTAL_GREY_POOL_H_
#define GLEANER_GC_PHASES_INCREMENTAL_GREY_POOL_H_

#include <atomic>
#include <cstddef>
#include <mutex>
#include <optional>
#include <span>

#include "base/check.h"
#include "base/lock.h"
#include "gc/space/memory.h"
#include "gc/trace/helpers.h"
#include "gc/trace/slices.h"
#include "gc/trace/worklist.h"

namespace gleaner::gc {

// The grey objects of an incremental marking that no thread has in hand. Any
// thread may use it.
class GreyPool {
 public:
  // It wakes `helpers` whenever it stops being empty.
  GreyPool(Memory& memory, Helpers& helpers)
      : helpers_(helpers), objects_(memory), unresolved_(memory) {}

  // Adds objects to be marked. Returns those that it had no room for.
  std::span<Object* const> Give(std::span<Object* const> objects);
  void AddSlices(LargeObject* large);

  // Some objects, copied to `out`, or else a slice, or else nothing.
  struct Work {
    size_t objects = 0;
    std::optional<Slice> slice;
  };
  Work Take(std::span<Object*> out);

  // A marker enters before it takes work, and leaves after giving back the
  // rest.
  void Enter() { ++markers_; }
  void Leave() {
    GLEANER_DCHECK(markers_ > 0);
    --markers_;
  }
  bool is_drained() {
    const std::lock_guard lock(mutex_);
    return markers_ == 0 && !has_work();
  }

  base::Lock& lock() { return mutex_; }

  // Notes a slice with weak cells that the last pause must decide about. False
  // if there is no room.
  bool AddUnresolved(Slice slice) {
    const std::lock_guard lock(mutex_);
    return unresolved_.Push(slice);
  }
  Worklist<Slice>& unresolved() { return unresolved_; }

  // Set if an object was marked but not scanned, for lack of memory to add it.
  std::atomic<bool> overflowed = false;

 private:
  bool has_work() const { return !objects_.empty() || !slices_.empty(); }

  Helpers& helpers_;
  base::Lock mutex_{base::LockRank::kWork};

  Worklist<Object*> objects_;
  SliceQueue slices_;
  Worklist<Slice> unresolved_;
  std::atomic<int> markers_ = 0;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_PHASES_INCREMENTAL_GREY_POOL_H_
