#ifndef GLEANER_GC_MARK_MARKER_H_
#define GLEANER_GC_MARK_MARKER_H_

#include <cstddef>
#include <optional>

#include "gc/context.h"
#include "gc/mark/mark_worker.h"
#include "gc/object_model.h"
#include "gc/trace/slices.h"
#include "gc/trace/traversal.h"
#include "gc/trace/worklist.h"
#include "gc/weak/weak_cells.h"

namespace gleaner::gc {

// Marks the whole heap, none of which may be in a BumpSpace. It starts alone,
// without atomic operations, and wakes helpers once the work proves worth it.
class Marker final : public Traversal {
 public:
  // See MarkJob for `recount`.
  Marker(Context& context, SoftPolicy soft_policy,
         std::optional<Stage> recount = std::nullopt);

  // Leaves exactly the survivors marked, and weak references resolved.
  void MarkHeap();

  // The same, from the marks of a cycle, which leaves the weak cells in
  // `unresolved` and in the roots to decide about.
  void FinishCycle(Worklist<Slice>& unresolved);

  bool IsReached(const Object* object) const override;
  void Keep(Slot slot) override { worker_.Visit(slot.target()); }
  void Drain() override;
  size_t reached_bytes() const override {
    return worker_.tally().bytes + helped_.bytes;
  }

 private:
  void MarkFromRoots();
  void DrainWithHelpers();

  Context& context_;
  WeakCells weak_;
  MarkJob job_;
  MarkWorker worker_;
  MarkTally helped_;
};

// A whole collection of the spaces that do not move.
void MarkAndSweep(Context& context, SoftPolicy soft_policy);

}  // namespace gleaner::gc

#endif  // GLEANER_GC_MARK_MARKER_H_
