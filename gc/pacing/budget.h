#ifndef GLEANER_GC_PACING_BUDGET_H_
#define GLEANER_GC_PACING_BUDGET_H_

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "base/check.h"
#include "gc/space/block.h"

namespace gleaner::gc {

// What mutators may allocate before the next collection, and what they have.
// Memory counts from when it goes into an allocation buffer.
class Budget {
 public:
  void Renew(size_t bytes) {
    size_ = bytes;
    spent_ = in_free_runs_ = 0;
  }

  // Adds `bytes` of objects, or takes them back if it is negative.
  void Spend(ptrdiff_t bytes) {
    spent_ += static_cast<size_t>(bytes);
    allocated_ += static_cast<size_t>(bytes);
  }
  // Records that `bytes` of what was spent are unmarked and in the SweptSpace.
  void NoteFreeRuns(ptrdiff_t bytes) {
    in_free_runs_ += static_cast<size_t>(bytes);
  }
  // Adds memory that is not an object's.
  void Charge(size_t bytes) {
    spent_ += bytes;
    charged_ += bytes;
  }

  // While the program has stopped collection, the budget allows anything. It
  // goes on counting, so that a collection that is due comes afterwards.
  void set_suspended(bool suspended) { is_suspended_ = suspended; }
  bool is_suspended() const { return is_suspended_; }

  bool Allows(size_t size) const { return spent_ + size <= limit(); }
  size_t left() const { return limit() - std::min(limit(), spent_); }
  size_t excess() const { return spent_ - std::min(limit(), spent_); }
  size_t in_free_runs() const { return in_free_runs_; }

  // These two are totals since the runtime was created.
  uint64_t allocated() const { return allocated_; }
  uint64_t consumed() const { return allocated_ + charged_; }

 private:
  size_t limit() const { return is_suspended_ ? PTRDIFF_MAX : size_; }

  bool is_suspended_ = false;
  size_t size_ = 0;
  size_t spent_ = 0;
  size_t in_free_runs_ = 0;
  uint64_t allocated_ = 0;
  uint64_t charged_ = 0;
};

// The room that objects leave for the memory resource, once that is in use. The
// resource cannot collect, so a pause must come before it runs dry.
class NativeReserve {
 public:
  // Any thread may call this. True the first time, and then Renew() must
  // follow.
  bool Enable() { return !is_enabled_ && !is_enabled_.exchange(true); }
  bool is_enabled() const { return is_enabled_; }

  // Sets the next pause for when half of the heap's `room` is taken.
  void Renew(size_t room) {
    GLEANER_DCHECK(is_enabled());
    most_room_ = std::max(most_room_, room);
    least_room_ = room - std::min(room, std::max(room / 2, Block::kSize));
  }
  void NoteNoGarbage() { most_room_ = 0; }

  // Each says, of an allocation of `size` bytes, whether a pause should come
  // first, and whether the heap counts as full.
  bool IsPauseDue(size_t size, size_t room) const {
    return least_room_ > 0 && room < least_room_ + RoomFor(size);
  }
  bool WouldStarve(size_t size, size_t room) const {
    return room < (most_room_ / 8) + RoomFor(size);
  }

 private:
  // A small object may fit in a block that is taken already.
  static size_t RoomFor(size_t size) {
    return size > internal::kMaxSmallSize ? size : 0;
  }

  std::atomic<bool> is_enabled_ = false;
  size_t least_room_ = 0;
  size_t most_room_ = 0;  // Since the last collection that left no garbage.
};

// How much one mutator has allocated lately. The figure halves each time that
// all mutators together have consumed 32 MB.
class Activity {
 public:
  void Add(ptrdiff_t bytes) { bytes_ += bytes; }

  // `consumed` is Budget::consumed(). An attempt keeps the figure above 0 for a
  // while, even if it fails.
  void NoteAttempt(uint64_t consumed) {
    bytes_ = std::max<ptrdiff_t>(Read(consumed), 4);
  }
  ptrdiff_t Read(uint64_t consumed) {
    const uint64_t period = consumed / kPeriod;
    const uint64_t halvings = period - std::exchange(period_, period);
    return bytes_ >>= static_cast<int>(std::min<uint64_t>(halvings, 62));
  }

  // Whether a mutator counts in pacing, given the figure of the busiest. That
  // one may have ended, and so the total counts too.
  static bool Counts(ptrdiff_t bytes, ptrdiff_t most, uint64_t consumed) {
    return bytes > most / 32 &&
           std::cmp_greater(bytes, std::min<uint64_t>(consumed, kPeriod) / 512);
  }

 private:
  static constexpr size_t kPeriod = 32 * kMiB;

  ptrdiff_t bytes_ = 0;
  uint64_t period_ = 0;
};

// The pages to keep for the next large object: those of the largest, until a
// few times its size has been allocated without another like it.
class LargeReserve {
 public:
  // `largest` is the largest since the last call. True if the reserve shrank.
  bool Update(size_t largest, uint64_t allocated) {
    if (2 * largest >= bytes_) needed_at_ = allocated;
    const bool has_expired = allocated - needed_at_ > 4 * bytes_;
    bytes_ = has_expired ? largest : std::max(bytes_, largest);
    return has_expired;
  }
  void Clear() { bytes_ = 0; }
  size_t bytes() const { return bytes_; }

 private:
  size_t bytes_ = 0;
  uint64_t needed_at_ = 0;  // In Budget::allocated().
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_PACING_BUDGET_H_
