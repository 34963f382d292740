#ifndef GLEANER_GC_CYCLE_CYCLE_WORKER_H_
#define GLEANER_GC_CYCLE_CYCLE_WORKER_H_

#include <array>
#include <cstddef>

#include "gc/cycle/grey_pool.h"
#include "gc/mark/mark_worker.h"
#include "gc/object_model.h"
#include "gc/trace/slices.h"

namespace gleaner::gc {

// One thread's turn at a cycle's marking. Unlike a MarkWorker it stacks objects
// and not slots, because a slot may change once its host has been scanned.
class CycleWorker final : public SlotTracer {
 public:
  CycleWorker(GreyPool& pool, ScanState scanned)
      : pool_(pool), scanned_(scanned) {
    Use(slots_);
  }

  // Stacks the targets of `slice`, unless this cycle has scanned it.
  void Scan(Slice slice);

  // Marks until about `bytes` were scanned. False if it ran out of work first.
  bool Mark(size_t bytes);

  // Gives what it has stacked to the pool. Every turn ends with this.
  MarkTally Finish();

  void Flush() override;
  void Discover(WeakCell& cell, CellKind kind) override;

 private:
  static constexpr size_t kQueueSize = 16;

  void Push(Object* object) {
    if (depth_ == stack_.size()) [[unlikely]] {
      Spill(depth_ / 2);
    }
    stack_[depth_++] = object;
  }
  bool Claim(Object* object, Header header);
  void Spill(size_t count);

  GreyPool& pool_;
  const ScanState scanned_;
  MarkTally tally_;
  Slice current_{};  // No host while it traces roots.
  bool noted_current_ = false;
  size_t depth_ = 0;
  std::array<Slot, 64> slots_;
  std::array<Object*, 1024> stack_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_CYCLE_CYCLE_WORKER_H_
