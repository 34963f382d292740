#ifndef GLEANER_GC_MARK_MARK_WORKER_H_
#define GLEANER_GC_MARK_MARK_WORKER_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "gc/mark/mark_pool.h"
#include "gc/object_model.h"
#include "gc/space/mark_bitmap.h"
#include "gc/trace/backlog.h"
#include "gc/weak/cell_list.h"
#include "gc/weak/weak_cells.h"

namespace gleaner::gc {

// What the workers of one marking have in common.
struct MarkJob {
  MarkPool pool;
  Backlog backlog;
  WeakCells& weak;

  // If set, marking also counts references anew: an object that is not at this
  // stage moves to it, with its barrier armed and a count of one.
  std::optional<Stage> recount;

  // Whether it changes headers: to count, or else to clear the scan states
  // that a cycle has not renewed.
  bool rewrites;
};

// What a worker has done.
struct MarkTally {
  uint64_t objects = 0;
  uint64_t slots = 0;
  size_t bytes = 0;
};

// One thread's part in marking. White objects are unmarked, grey ones are the
// targets of slots on some worker's stack, and black ones are marked and
// traced.
//
// The tracer's buffer is the mark stack. A slot's target passes through a short
// queue, in which its header and mark are prefetched, before it is first looked
// at (Garner, Blackburn and Frampton, 2007).
class MarkWorker final : public SlotTracer {
 public:
  MarkWorker(MarkJob& job, int index) : job_(job), index_(index) {
    Use(stack_);
  }

  // Marks for a short while. False if it ran out of work that it can get.
  template <Sharing kSharing>
  bool Step();

  // Steps, and feeds idle workers, until all are idle. It starts busy.
  void Work();

  // Both are for when no other worker runs.
  void Visit(Object* object);
  void Scan(Object* marked);

  bool has_surplus() const { return depth() > 1 || job_.pool.has_work(); }

  void Discover(WeakCell& cell, CellKind kind) override {
    discovered_[kind].Push(&cell);
  }
  DiscoveredCells& discovered() { return discovered_; }
  const MarkTally& tally() const { return tally_; }

 private:
  static constexpr size_t kQueueSize = 32;

  size_t depth() const { return static_cast<size_t>(cursor() - stack_.data()); }

  template <Sharing kSharing, bool kRewrites>
  bool Loop();

  // Accounts for one reference to `object`. True if this marked it.
  template <Sharing kSharing, bool kRewrites>
  bool Claim(Object* object, Header header);

  void Scan(Object* marked, Header header);
  void ScanLarge(Object* marked);

  // Refills the empty stack from the pool, if it can.
  bool Refill();

  // Moves the `count` oldest slots to the pool, or failing that to the backlog.
  void Spill(size_t count);
  void Flush() override { Spill(MarkPool::kPacketSlots); }

  MarkJob& job_;
  const int index_;
  MarkTally tally_;
  DiscoveredCells discovered_;
  size_t queue_head_ = 0;
  size_t queue_tail_ = 0;
  std::array<Object*, kQueueSize> queue_;
  std::array<Slot, 2 * MarkPool::kPacketSlots> stack_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_MARK_MARK_WORKER_H_
