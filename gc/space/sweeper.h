#ifndef GLEANER_GC_SPACE_SWEEPER_H_
#define GLEANER_GC_SPACE_SWEEPER_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "base/check.h"
#include "gc/object/object_model.h"
#include "gc/space/block.h"
#include "gc/space/free_run_finder.h"
#include "gc/space/free_runs.h"
#include "gc/space/mark_bitmap.h"
#include "gleaner/internal/compiler.h"

namespace gleaner::gc {

// Finds free runs for one thread. It has its own share of a SweptSpace's free
// runs and of its unswept blocks, which stay with it until the next collection
// or until the space takes them back.
//
// Between pauses, that thread uses it without a lock. This is safe because a
// run belongs to one sweeper, and two sweepers have runs in one block only if
// the block is kChanged already, so that neither writes to its header.
class Sweeper : public Link {
 public:
  static constexpr size_t kMaxBlocks = 8;

  // The least unused end of a run that is kept for later. A shorter one is not
  // worth the trip through the slow path that using it would take.
  static constexpr size_t kLeastRest = 128;

  // While the space can grow, this much of a block may be left unused: all of
  // its free runs, or the gaps among them.
  static constexpr size_t kMostUnusedBytes = Block::kSize / 8;

  // A free run of at least `size` bytes, or none.
  GLEANER_INTERNAL_INLINE Bytes Take(size_t size) {
    const Bytes run = Find(size);
    return Claim(run.empty() && unswept_count_ > 0 ? SweepUntil(size) : run);
  }

  // Lists the rest of the block that is being swept, which is not walkable
  // until then. It must come before a pause looks at the block or clears its
  // marks.
  void FinishBlock();

  // Takes back the unused end of a run.
  void GiveBack(Bytes rest) {
    taken_ -= static_cast<ptrdiff_t>(rest.size());
    if (mode_ == Mode::kMarksNew && !rest.empty()) [[unlikely]] {
      Block::Unmark<Sharing::kShared>(rest);
    }
    if (rest.size() < kLeastRest) return FreeRuns::Fill(rest);
    runs_.Add(rest);
  }

  // Says that a mutator is about to allocate in `block`. While a marking has
  // minor collections, those look only at the blocks that are listed here.
  void NoteNewObjects(Block* block) {
    if (block->has_new_objects.load(std::memory_order_relaxed) ||
        block->has_new_objects.exchange(true, std::memory_order_relaxed)) {
      return;
    }
    if (mode_ == Mode::kMarking) {
      block->next_with_new_objects = std::exchange(with_new_objects_, block);
    }
  }

  // The bytes that it has handed out since SweptSpace::Account(), less those
  // given back.
  ptrdiff_t taken() const { return taken_; }

  size_t unswept_count() const { return unswept_count_; }

 private:
  friend class SweptSpace;

  enum class Mode : uint8_t {
    kPlain,
    kScrubbed,  // Free runs may be poisoned.
    kMarking,   // Also, free runs come from Block::free_runs.
    kMarksNew,  // Also, runs are marked as they are taken.
  };

  // Take(), without another block. The runs that it has passed over come last,
  // so that what is allocated together lies together.
  GLEANER_INTERNAL_INLINE Bytes Find(size_t size) {
    for (;;) {
      const Bytes run = finder_.Next();
      if (run.size() >= size) return run;
      if (run.empty()) return runs_.Take(size);
      runs_.Add(run);
    }
  }

  GLEANER_INTERNAL_INLINE Bytes Claim(Bytes run) {
    if (run.empty()) return run;
    GLEANER_DCHECK(run.size() % kWordSize == 0);
    Block::Of(run.data())->NoteChange();
    taken_ += static_cast<ptrdiff_t>(run.size());
    if (mode_ != Mode::kPlain) [[unlikely]] {
      Prepare(run);
    }
    return run;
  }
  void Prepare(Bytes run) const;

  // Starts on a block that is new, or was reclaimed since its last sweep. It
  // must be done with the one before.
  void Sweep(Block* block);
  Bytes SweepUntil(size_t size);

  FreeRuns runs_;
  FreeRunFinder finder_;  // In the block that is being swept.
  std::array<Block*, kMaxBlocks> unswept_{};
  size_t unswept_count_ = 0;
  ptrdiff_t taken_ = 0;
  // The free bytes that it has come by since the space last took its runs back,
  // less those accounted for. It bounds what runs_ and finder_ hold.
  ptrdiff_t kept_ = 0;
  Block* with_new_objects_ = nullptr;
  Mode mode_ = Mode::kPlain;
  bool may_skip_gaps_ = false;
  MarkBitmap marks_and_gaps_;  // For finder_, if it skips the block's gaps.
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_SPACE_SWEEPER_H_
