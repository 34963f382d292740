#ifndef GLEANER_GC_PHASES_MARK_MARK_WORKER_H_
#define GLEANER_GC_PHASES_MARK_MARK_WORKER_H_

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "gc/object/object_model.h"
#include "gc/phases/mark/mark_pool.h"
#include "gc/space/mark_bitmap.h"
#include "gc/trace/overflow_list.h"
#include "gc/trace/worklist.h"
#include "gc/weak/cell_list.h"
#include "gc/weak/weak_cells.h"

namespace gleaner::gc {

// A change that marking makes to the header of each object that it marks.
class HeaderRewrite {
 public:
  // Applies `change`, which sets some fields to constants. If there are bits
  // `counted`, it is applied for each reference, and a header that has one of
  // them gets its count incremented instead.
  template <typename Change>
  explicit HeaderRewrite(Change change, uint64_t counted = 0)
      : counted_(counted),
        kept_(std::bit_cast<uint64_t>(
            change(std::bit_cast<Header>(~uint64_t{0})))),
        set_(std::bit_cast<uint64_t>(
            change(std::bit_cast<Header>(uint64_t{0})))) {}

  bool counts() const { return counted_ != 0; }

  Header operator()(Header header) const {
    if (header.HasAny(counted_)) return header.Incremented();
    return std::bit_cast<Header>((std::bit_cast<uint64_t>(header) & kept_) |
                                 set_);
  }

 private:
  uint64_t counted_;
  uint64_t kept_;
  uint64_t set_;
};

// What the workers of one marking have in common.
struct MarkJob {
  Memory& memory;
  MarkPool pool;
  OverflowList overflow;
  WeakCells& weak;

  std::optional<HeaderRewrite> rewrite;
};

// What a worker has done.
struct MarkTally {
  uint64_t objects = 0;
  uint64_t slots = 0;
  uint64_t native_places = 0;
  size_t bytes = 0;
  // Of the objects whose headers it has changed, unless the rewrite counts.
  size_t rewritten_small_bytes = 0;
  size_t rewritten_large_bytes = 0;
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
  MarkWorker(MarkJob& job, int index, MarkPool::Stack& stack)
      : job_(job), index_(index), stack_(stack), by_value_(job.memory) {
    Use(stack_);
  }

  // Marks for a short while. False if it ran out of work that it can get.
  template <Sharing kSharing>
  bool Step();

  // Calls Step(), and gives work to idle workers, until all are idle. The pool
  // must count this worker as busy.
  void Work();

  // These two are for when no other worker runs. Visit() follows a reference to
  // `object`, and Scan() traces an object that is marked already.
  void Visit(Object* object);
  void Scan(Object* marked);

  bool has_surplus() const { return depth() > 1 || job_.pool.has_work(); }

  void Discover(WeakCell& cell, CellKind kind) override {
    discovered_[kind].Push(&cell);
  }
  void AppendByValue(Object* target) override {
    if (!by_value_.Push(target)) Overflow(target);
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

  // Moves the `count` oldest slots to the pool. If that has no memory, it marks
  // their targets and adds those to the overflow list.
  void Spill(size_t count);
  void Overflow(Object* object);
  void Flush() override { Spill(MarkPool::kPacketSlots); }

  MarkJob& job_;
  const int index_;
  const std::span<Slot, 2 * MarkPool::kPacketSlots> stack_;
  Worklist<Object*> by_value_;  // Grey too, but with no slot to stack.
  MarkTally tally_;
  DiscoveredCells discovered_;
  size_t queue_head_ = 0;
  size_t queue_tail_ = 0;
  std::array<Object*, kQueueSize> queue_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_PHASES_MARK_MARK_WORKER_H_
