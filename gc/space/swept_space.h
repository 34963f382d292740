#ifndef GLEANER_GC_SPACE_SWEPT_SPACE_H_
#define GLEANER_GC_SPACE_SWEPT_SPACE_H_

#include <cstddef>

#include "gc/memory.h"
#include "gc/object_model.h"
#include "gc/space/block.h"
#include "gc/space/free_runs.h"

namespace gleaner::gc {

// Blocks whose objects stay where they are, swept lazily into free lists.
//
// After a collection, the marks are exactly the objects not known to be dead.
// An object allocated since is unmarked, which is safe because a block is swept
// at most once between two collections. So a minor collection frees new
// objects just by not marking them.
class SweptSpace {
 public:
  explicit SweptSpace(Memory& memory) : memory_(memory) {}

  // A free run of at least `size` bytes, or none.
  Bytes Take(size_t size) {
    Bytes run = runs_.Take(size);
    if (run.empty()) run = SweepOrGrow(size);
    if (!run.empty()) Block::Of(run.data())->state = Block::State::kChanged;
    return run;
  }

  // Takes back the unused end of a run. A short one is not worth the trip
  // through the slow path that using it would take.
  void GiveBack(Bytes rest) {
    if (rest.size() >= 128) runs_.Add(rest);
  }

  // The rest are for collections, which end with Settle().

  void Adopt(Block* block);
  void Free(Bytes object);
  void ClearMarks();

  // Releases the blocks that became empty and queues others to be swept. Its
  // cost follows the blocks that were swept, changed or unmarked.
  void Settle();

  template <typename Visit>
  void ForEachMarkedObject(Visit visit) const {
    for (const List<Block>* list : {&roomy_, &crowded_, &unsettled_}) {
      list->ForEach([&](Block* block) { block->ForEachMarkedObject(visit); });
    }
  }

  size_t settled_bytes() const { return settled_bytes_; }
  size_t held_bytes() const { return blocks_ * Block::kSize; }

 private:
  Bytes SweepOrGrow(size_t size);

  // Sweeps up to `limit` of `blocks`, until there is a run of `size` bytes.
  Bytes Sweep(List<Block>& blocks, size_t size, size_t limit);

  void Unsettle(Block* block);

  Memory& memory_;
  FreeRuns runs_;
  List<Block> roomy_;    // Settled, and swept before the space grows.
  List<Block> crowded_;  // Settled, and swept only if it cannot grow.
  List<Block> unsettled_;
  size_t blocks_ = 0;
  size_t settled_bytes_ = 0;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_SPACE_SWEPT_SPACE_H_
