#ifndef GLEANER_GC_PACING_FRAGMENTATION_H_
#define GLEANER_GC_PACING_FRAGMENTATION_H_

#include <algorithm>
#include <cstddef>

#include "base/align.h"

namespace gleaner::gc {

// Decides whether a full collection should go on to compact a space.
//
// The holes that a compaction has left lie between objects that cannot move, so
// they are no reason for another. That knowledge fades, since pins end.
class Fragmentation {
 public:
  // In bytes, after marking.
  struct Figures {
    size_t held;      // The space's blocks.
    size_t holes;     // What is free in them.
    size_t unfilled;  // The same, just before the marking.
    // What may be promoted or allocated there before the next full collection.
    size_t headroom;
  };

  // To be asked once in each full collection.
  bool CallsForCompaction(const Figures& figures) {
    left_ = std::min(left_ - (left_ / 16), figures.holes);
    // Holes are no trouble if promotion fills them before the next collection.
    return figures.unfilled > left_ + std::max(figures.held / 3, kMiB) ||
           figures.holes > left_ + (2 * figures.headroom);
  }

  void AfterCompaction(size_t holes) { left_ = holes; }

 private:
  size_t left_ = 0;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_PACING_FRAGMENTATION_H_
