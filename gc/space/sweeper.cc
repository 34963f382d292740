#include "gc/space/sweeper.h"

#include <algorithm>

#include "gleaner/internal/compiler.h"
#include "heap/poison.h"

namespace gleaner::gc {
namespace {

// Processors and allocation itself prefetch the rest of a longer run.
constexpr size_t kPrefetchedPerRun = 1024;

}  // namespace

void Sweeper::Prepare(Bytes run) const {
  heap::Unpoison(run);
  if (mode_ == Mode::kMarksNew) Block::Mark<Sharing::kShared>(run);
}

void Sweeper::Sweep(Block* block) {
  GLEANER_DCHECK(block->state != Block::State::kBump);
  GLEANER_DCHECK(block->counted_bytes <= Block::PayloadSize());
  block->state = Block::State::kSwept;
  block->is_walkable = true;
  kept_ += static_cast<ptrdiff_t>(Block::PayloadSize() - block->counted_bytes);
  if (block->counted_bytes == 0) return runs_.Add(block->payload());
  if (mode_ >= Mode::kMarking) return runs_.AddAll(block->free_runs);
  block->ForEachFreeRun([&](Bytes run) {
    // Runs are used in order of size, which no processor would predict.
    for (size_t i = 0; i < std::min(run.size(), kPrefetchedPerRun); i += 64) {
      GLEANER_INTERNAL_PREFETCH_TO_WRITE(
          reinterpret_cast<const uint64_t*>(&run[i]));
    }
    runs_.Add(run);
  });
}

Bytes Sweeper::SweepUntil(size_t size) {
  Bytes run;
  while (run.empty() && unswept_count_ > 0) {
    Sweep(unswept_.front());
    std::shift_left(unswept_.begin(), unswept_.end(), 1);
    --unswept_count_;
    run = runs_.Take(size);
  }
  return run;
}

}  // namespace gleaner::gc
