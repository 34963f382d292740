#include "gc/space/sweeper.h"

#include <algorithm>
#include <utility>

#include "heap/poison.h"

namespace gleaner::gc {

void Sweeper::FinishBlock() {
  for (Bytes run; !(run = finder_.Next()).empty();) runs_.Add(run);
}

void Sweeper::Prepare(Bytes run) const {
  heap::Unpoison(run);
  if (mode_ == Mode::kMarksNew) Block::Mark<Sharing::kShared>(run);
}

void Sweeper::Sweep(Block* block) {
  GLEANER_DCHECK(block->state != Block::State::kBump);
  GLEANER_DCHECK(block->counted_bytes <= Block::PayloadSize());
  block->state = Block::State::kSwept;
  const Block::Coverage before =
      std::exchange(block->coverage, Block::Coverage::kAll);
  kept_ += static_cast<ptrdiff_t>(Block::PayloadSize() - block->counted_bytes);
  if (block->counted_bytes == 0) return runs_.Add(block->payload());
  if (mode_ >= Mode::kMarking) return runs_.AddAll(block->free_runs);
  if (may_skip_gaps_ && before == Block::Coverage::kMarked) {
    // A gap takes a cache miss and a slow path for the one or two objects that
    // fit, and parts them from those that are allocated with them.
    marks_and_gaps_ = block->marks();
    marks_and_gaps_.SetGaps();
    const size_t gap_bytes =
        (marks_and_gaps_.Count() * kWordSize) - block->counted_bytes;
    if (gap_bytes > 0 && gap_bytes <= kMostUnusedBytes) {
      block->coverage = Block::Coverage::kAllButGaps;
      return finder_.Start(block, marks_and_gaps_);
    }
  }
  finder_.Start(block, block->marks());
}

Bytes Sweeper::SweepUntil(size_t size) {
  Bytes run;
  while (run.empty() && unswept_count_ > 0) {
    Sweep(unswept_.front());
    std::shift_left(unswept_.begin(), unswept_.end(), 1);
    --unswept_count_;
    run = Find(size);
  }
  return run;
}

}  // namespace gleaner::gc
