#ifndef GLEANER_GC_SPACE_SWEPT_SPACE_H_
#define GLEANER_GC_SPACE_SWEPT_SPACE_H_

#include <cstddef>

#include "gc/memory.h"
#include "gc/object_model.h"
#include "gc/space/block.h"
#include "gc/space/free_runs.h"
#include "heap/poison.h"

namespace gleaner::gc {

// Blocks whose objects stay where they are, swept lazily into free lists.
//
// After a collection, the marks are exactly the objects not known to be dead.
// An object allocated since is unmarked, which is safe because a block is swept
// at most once between two collections. So a minor collection frees new
// objects just by not marking them.
//
// A cycle needs the marks while the program runs. Meanwhile nothing settles,
// and allocation makes do with the free runs that were known before.
class SweptSpace {
 public:
  explicit SweptSpace(Memory& memory) : memory_(memory) {}

  // A free run of at least `size` bytes, or none.
  [[gnu::always_inline]] Bytes Take(size_t size) {
    Bytes run = runs_.Take(size);
    if (run.empty()) run = SweepOrGrow(size);
    if (run.empty()) return run;
    Block::Of(run.data())->state = Block::State::kChanged;
    if (watches_runs_) [[unlikely]] {
      NoteTaken(run);
    }
    return run;
  }

  // Takes back the unused end of a run. A short one is not worth the trip
  // through the slow path that using it would take.
  void GiveBack(Bytes rest) {
    if (watches_runs_) [[unlikely]] {
      NoteGivenBack(rest);
    }
    if (rest.size() >= kLeastRest) runs_.Add(rest);
  }

  // The rest are for collections, which end with Settle().

  void Adopt(Block* block);
  void Free(Bytes object);
  void ClearMarks();

  // Marks objects that have just moved here, or survived for the first time.
  void MarkNewcomers(Bytes objects);

  // Unsettles the blocks with `free_bytes` or more, which become kChanged, and
  // returns them. All blocks must be settled.
  const List<Block>& ReopenSparse(size_t free_bytes);

  // Releases the blocks that became empty and queues others to be swept. Its
  // cost follows the blocks that were swept, changed or unmarked.
  void Settle();

  // Before the first allocation, if there will be cycles.
  void set_cycle(Cycle* cycle) { cycle_ = cycle; }

  // Clears the marks. If `born_marked`, all that is allocated in the cycle
  // survives it. Returns the free bytes that remain usable.
  size_t StartCycle(bool born_marked);
  bool is_marking_new() const { return born_marked_; }
  size_t taken_in_cycle() const { return taken_in_cycle_; }

  // Leaves the blocks overdue: they settle later, outside of any pause.
  void EndCycle(size_t marked_bytes);
  bool has_overdue() const { return !overdue_.empty(); }
  void SettleOverdue(size_t most_blocks = SIZE_MAX);

  template <typename Visit>
  void ForEachMarkedObject(Visit visit) const {
    for (const List<Block>* list :
         {&roomy_, &crowded_, &unsettled_, &overdue_}) {
      list->ForEach([&](Block* block) { block->ForEachMarkedObject(visit); });
    }
  }

  size_t settled_bytes() const { return settled_bytes_; }
  size_t held_bytes() const { return blocks_ * Block::kSize; }

 private:
  static constexpr size_t kLeastRest = 128;
  Bytes SweepOrGrow(size_t size);
  // Sweeps up to `limit` of `blocks`, until there is a run of `size` bytes.
  Bytes Sweep(List<Block>& blocks, size_t size, size_t limit);
  void ResumeAtLastRest();
  void GatherAll(List<Block>& all);
  void Unsettle(Block* block);
  // Releases a block, or queues it by its counted bytes.
  void File(Block* block);
  void NoteTaken(Bytes run);
  void NoteGivenBack(Bytes rest);

  Memory& memory_;
  FreeRuns runs_;
  List<Block> roomy_;    // Settled, and swept before the space grows.
  List<Block> crowded_;  // Settled, and swept only if it cannot grow.
  List<Block> unsettled_;
  List<Block> overdue_;  // Only settled_bytes_ accounts for them.
  size_t blocks_ = 0;
  size_t settled_bytes_ = 0;
  std::byte* last_rest_ = nullptr;

  Cycle* cycle_ = nullptr;
  bool in_cycle_ = false;
  bool watches_runs_ = memory_.scrubs();  // Or it is in a cycle.
  bool born_marked_ = false;
  size_t settled_before_cycle_ = 0;
  size_t taken_in_cycle_ = 0;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_SPACE_SWEPT_SPACE_H_
