#ifndef GLEANER_GC_SCAVENGER_H_
#define GLEANER_GC_SCAVENGER_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>

#include "gc/context.h"
#include "gc/object_model.h"
#include "gc/space/block.h"
#include "gc/space/bump_space.h"
#include "gc/trace/grey_set.h"
#include "gc/trace/store_log.h"
#include "gc/trace/traversal.h"
#include "gc/weak/weak_cells.h"
#include "gleaner/internal/allocation_buffer.h"

namespace gleaner::gc {

// Evacuates the reachable objects that are new or that the last scavenge
// copied, by Cheney's scan: to-space is the queue, and a moved object's header
// forwards to its copy.
//
// Evacuation can decline. An object that is fixed or pinned, or that finds no
// room, is marked where it is, and its block is retained. Such objects and
// promoted ones are not in the queue, so they go through a grey set. That is
// depth-first, which puts what is used together side by side in Tenured.
class Scavenger final : public Traversal, private SlotTracer {
 public:
  static constexpr uint32_t kMaxTenureAge = 15;

  // Makes it a minor collection, in which the SweptSpace is Tenured.
  struct Generations {
    StoreLog& remembered;
    uint32_t tenure_age;
    size_t survivor_capacity;  // What does not fit is promoted.
  };

  // `parity` is the stage that this scavenge gives to its copies.
  Scavenger(Context& context, BumpSpace& to, Stage parity,
            SoftPolicy soft_policy, const Generations* generations = nullptr);

  // Evacuates what is reachable, and resolves weak references.
  void Run();

  // The same, but keeps all that weak references and finalizers lead to.
  void RunKeepingWeak();

  size_t moved_bytes() const;
  size_t moved_new_bytes() const { return moved_by_age_[0]; }

  bool IsReached(const Object* object) const override;
  bool StaysYoung(const Object* object) const override;
  void Keep(Slot slot) override;
  void Drain() override;
  size_t reached_bytes() const override {
    return moved_bytes() + declined_bytes_;
  }

 private:
  static constexpr size_t kBatchSize = 128;

  // Where copies of one kind go.
  struct Destination {
    internal::AllocationBuffer buffer;
    std::byte* run_start = nullptr;
    size_t refused_size = std::numeric_limits<size_t>::max();
  };

  void Begin();
  void End();
  void ScanRemembered();
  bool ScanToSpace();
  bool ScanGrey();
  void ForwardSlots();

  void Flush() override;
  void Discover(WeakCell& cell, CellKind kind) override;

  // Returns where the target of `slot` is now.
  Object* Forward(Slot slot);
  Object* EvacuateUnusual(Object* object);
  Object* Evacuate(Object* object, Header header);
  Object* Decline(Object* object);
  Header Promoted(Header header) const {
    return header.With(Stage::kTenured)
        .With(BarrierState::kArmed)
        .With(promoted_scan_state_);
  }

  bool RefillToSpace(size_t size);
  bool RefillTenured(size_t size);
  void RetireTenuredRun();

  Context& context_;
  BumpSpace& to_;
  const Generations* const generations_;
  const Stage parity_;
  const uint64_t condemned_;
  const uint32_t tenure_age_;
  const bool remembers_;  // Whether old objects may end up with young targets.
  // A cycle need not scan what is promoted while it lasts.
  const ScanState promoted_scan_state_;
  bool keeps_weak_ = false;

  Destination survivors_;
  Destination tenured_;
  Sweeper sweeper_;
  Block* scan_block_ = nullptr;
  std::byte* scan_ = nullptr;
  GreySet grey_;
  WeakCells weak_;

  std::array<size_t, kMaxTenureAge + 1> moved_by_age_{};
  size_t declined_bytes_ = 0;
  uint64_t objects_ = 0;

  std::array<Slot, kBatchSize> slots_;
  Object* host_ = nullptr;  // Of all of them, if it is old and remembers_.
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_SCAVENGER_H_
