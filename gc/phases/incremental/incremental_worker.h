#ifndef GLEANER_GC_PHASES_INCREMENTAL_INCREMENTAL_WORKER_H_
#define GLEANER_GC_PHASES_INCREMENTAL_INCREMENTAL_WORKER_H_

#include <array>
#include <cstddef>

#include "gc/object/object_model.h"
#include "gc/phases/incremental/grey_pool.h"
#include "gc/phases/mark/mark_worker.h"
#include "gc/trace/slices.h"

namespace gleaner::gc {

// One thread's turn at incremental marking. Unlike a MarkWorker it stacks
// objects and not slots, because a slot may change once its host has been
// scanned.
class IncrementalWorker final : public BatchTracer<64> {
 public:
  IncrementalWorker(GreyPool& pool, ScanState scanned)
      : pool_(pool), scanned_(scanned) {}

  // Stacks the targets of `slice`, unless this marking has scanned it.
  void Scan(Slice slice);

  // Marks until about `bytes` were scanned. False if it ran out of work first.
  template <Sharing kSharing = Sharing::kShared>
  bool Mark(size_t bytes);

  // Gives what it has stacked to the pool. Every turn ends with this.
  MarkTally Finish();

  void Flush() override {
    tally_.slots += batch().size();
    for (const Slot slot : TakeBatch()) Push(slot.target());
  }
  void Discover(WeakCell& cell, CellKind kind) override;

 private:
  static constexpr size_t kQueueSize = 32;

  void Push(Object* object) {
    if (depth_ == stack_.size()) [[unlikely]] {
      Spill(depth_ / 2);
    }
    stack_[depth_++] = object;
  }
  template <Sharing kSharing>
  bool Claim(Object* object, Header header);
  template <Sharing kSharing>
  void ScanAs(Slice slice);
  void Spill(size_t count);

  GreyPool& pool_;
  const ScanState scanned_;
  MarkTally tally_;
  Slice current_{};  // Being scanned. It has no host while roots are.
  bool noted_current_ = false;  // Whether the pool has it as unresolved.
  size_t depth_ = 0;

  std::array<Object*, 384> stack_;  // Short, since it may be on a fiber.
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_PHASES_INCREMENTAL_INCREMENTAL_WORKER_H_
