#ifndef GLEANER_GC_SPACE_FREE_RUN_FINDER_H_
#define GLEANER_GC_SPACE_FREE_RUN_FINDER_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "gc/object/object_model.h"
#include "gc/space/block.h"
#include "gc/space/mark_bitmap.h"
#include "gleaner/internal/compiler.h"

namespace gleaner::gc {

// Reads the free runs of one block from its marks, in order of address. It
// prefetches a few runs ahead, so that their cache misses overlap with whatever
// its user does between two runs.
//
// Meanwhile, marks may change only in the runs that it has returned.
class FreeRunFinder {
 public:
  // `taken` is the block's marks, or has more bits set.
  void Start(Block* block, const MarkBitmap& taken) {
    Stop();
    block_ = block;
    taken_ = &taken;
  }
  void Stop() {
    block_ = nullptr;
    next_ = count_ = 0;
  }

  // Empty once there is no more.
  GLEANER_INTERNAL_INLINE Bytes Next() {
    if (next_ == count_ && (block_ == nullptr || !Refill())) [[unlikely]] {
      return {};
    }
    const Bytes run = RunAt(next_);
    Prefetch(next_ + kEdgesAhead);
    next_ += 2;
    return run;
  }

  template <typename Visit>
  static void ForEachIn(Block* block, Visit visit) {
    FreeRunFinder finder;
    finder.Start(block, block->marks());
    for (Bytes run; !(run = finder.Next()).empty();) visit(run);
  }

 private:
  static constexpr size_t kMaxEdges = 256;
  static constexpr size_t kEdgesAhead = 16;

  GLEANER_INTERNAL_NOINLINE bool Refill() {
    constexpr size_t kFirst = sizeof(Block) / kWordSize;
    count_ = taken_->FindClearRuns(count_ > 0 ? edges_[count_ - 1] : kFirst,
                                   kFirst + (Block::PayloadSize() / kWordSize),
                                   std::span(edges_).first(kMaxEdges));
    next_ = 0;
    for (size_t edge = 0; edge < std::min(count_, kEdgesAhead); edge += 2) {
      Prefetch(edge);
    }
    if (count_ == 0) block_ = nullptr;
    return count_ > 0;
  }

  Bytes RunAt(size_t edge) const {
    return {block_->AddressOf(edges_[edge]),
            block_->AddressOf(edges_[edge + 1])};
  }

  // Processors and allocation itself prefetch the rest of a longer run. Past
  // `count_`, the edges are stale, which does no harm.
  GLEANER_INTERNAL_INLINE void Prefetch(size_t edge) const {
    constexpr size_t kWordsPerLine = 8;
    const size_t first = edges_[edge];
    const size_t last = std::max<size_t>(edges_[edge + 1], 1) - 1;
    GLEANER_INTERNAL_PREFETCH(block_->AddressOf(first));
    GLEANER_INTERNAL_PREFETCH(
        block_->AddressOf(std::min(first + kWordsPerLine, last)));
    GLEANER_INTERNAL_PREFETCH(
        block_->AddressOf(std::min(first + (2 * kWordsPerLine), last)));
  }

  Block* block_ = nullptr;
  const MarkBitmap* taken_ = nullptr;
  size_t next_ = 0;
  size_t count_ = 0;
  // The bits at which runs begin and end, by turns.
  std::array<uint16_t, kMaxEdges + kEdgesAhead> edges_{};
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_SPACE_FREE_RUN_FINDER_H_
