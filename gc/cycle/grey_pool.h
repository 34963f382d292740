#ifndef GLEANER_GC_CYCLE_GREY_POOL_H_
#define GLEANER_GC_CYCLE_GREY_POOL_H_

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <mutex>
#include <optional>
#include <span>

#include "gc/memory.h"
#include "gc/trace/slices.h"
#include "gc/trace/worklist.h"

namespace gleaner::gc {

// The work of a cycle that no thread has in hand. Any thread may use it.
class GreyPool {
 public:
  explicit GreyPool(Memory& memory) : objects_(memory), unresolved_(memory) {}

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
  void Leave() { --markers_; }
  bool is_drained();

  // Sleeps until there is work, or for good while dismissed. False if that.
  bool AwaitWork();
  void set_dismissed(bool dismissed);

  // Notes a slice with weak cells that the last pause must decide about. False
  // if there is no room.
  bool AddUnresolved(Slice slice);
  Worklist<Slice>& unresolved() { return unresolved_; }

  // Whether some object was marked in place of being added, and not scanned.
  std::atomic<bool> overflowed = false;

 private:
  bool has_work() const { return !objects_.empty() || !slices_.empty(); }

  std::mutex mutex_;
  std::condition_variable changed_;
  Worklist<Object*> objects_;
  SliceQueue slices_;
  Worklist<Slice> unresolved_;
  std::atomic<int> markers_ = 0;
  bool dismissed_ = false;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_CYCLE_GREY_POOL_H_
