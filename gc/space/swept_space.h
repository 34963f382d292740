#ifndef GLEANER_GC_SPACE_SWEPT_SPACE_H_
#define GLEANER_GC_SPACE_SWEPT_SPACE_H_

#include <cstddef>

#include "gc/memory.h"
#include "gc/object_model.h"
#include "gc/space/block.h"
#include "gc/space/free_runs.h"
#include "gc/space/sweeper.h"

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

  // A free run of at least `size` bytes, or none. `sweeper` keeps the others
  // that it comes across.
  [[gnu::always_inline]] Bytes Take(Sweeper& sweeper, size_t size) {
    const Bytes run = sweeper.Take(size);
    return run.empty() ? sweeper.Claim(SweepOrGrow(sweeper, size)) : run;
  }

  // Takes back the unused end of a run.
  void GiveBack(Sweeper& sweeper, Bytes rest) {
    if (rest.size() >= Sweeper::kLeastRest) last_rest_ = rest.data();
    sweeper.GiveBack(rest);
  }

  // After a Take() of `size` bytes, gives `sweeper` one more block to sweep, if
  // there is one and no spare run would do.
  bool Lend(Sweeper& sweeper, size_t size);

  // Records and returns sweeper.taken(). A pause begins with this for each.
  ptrdiff_t Account(Sweeper& sweeper);

  // After that, takes back its runs for others, if it has passed over many.
  void Relieve(Sweeper& sweeper);

  // Takes back all that `sweeper` has, for others to use.
  void Dismiss(Sweeper& sweeper);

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
  bool is_marking_new() const { return mode_ == Mode::kMarksNew; }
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
  using Mode = Sweeper::Mode;

  Mode ModeBetweenCycles() const {
    return memory_.scrubs() ? Mode::kScrubbed : Mode::kPlain;
  }
  bool in_cycle() const { return mode_ >= Mode::kInCycle; }

  void SetMode(Mode mode);

  Bytes SweepOrGrow(Sweeper& sweeper, size_t size);
  void ShareOut(Sweeper& sweeper, size_t size);
  void TakeBackRuns(Sweeper& sweeper);
  // Sweeps up to `limit` of `blocks`, until there is a run of `size` bytes.
  Bytes Sweep(Sweeper& sweeper, List<Block>& blocks, size_t size, size_t limit);
  Block* Grow();
  void ResumeAtLastRest();
  void GatherAll(List<Block>& all);
  void Unsettle(Block* block);
  // Releases a block, or queues it by its counted bytes.
  void File(Block* block);

  Memory& memory_;
  List<Sweeper> sweepers_;  // Those that may have runs or blocks, in mode_.
  FreeRuns runs_;           // Those that no sweeper has.
  List<Block> roomy_;       // Settled, and swept before the space grows.
  List<Block> crowded_;     // Settled, and swept only if it cannot grow.
  List<Block> unsettled_;
  List<Block> overdue_;  // Only settled_bytes_ accounts for them.
  size_t blocks_ = 0;
  size_t settled_bytes_ = 0;
  std::byte* last_rest_ = nullptr;

  Cycle* cycle_ = nullptr;
  Mode mode_ = ModeBetweenCycles();
  size_t settled_before_cycle_ = 0;
  size_t taken_in_cycle_ = 0;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_SPACE_SWEPT_SPACE_H_
