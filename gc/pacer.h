#ifndef GLEANER_GC_PACER_H_
#define GLEANER_GC_PACER_H_

#include <algorithm>
#include <cstddef>
#include <optional>

#include "gleaner/options.h"

namespace gleaner::gc {

// Decides how far the heap may grow between full collections. It goes by bytes
// and never by the clock, so a program collects at the same points on every
// run.
class Pacer {
 public:
  struct Census {
    size_t live = 0;     // In the heap.
    size_t outside = 0;  // Declared by live objects.
    size_t doomed = 0;   // The share of both that only finalizers need.
    size_t roots = 0;    // A count.
  };

  explicit Pacer(const Options& options);

  // Plans from what a full collection left.
  void Plan(const Census& census, size_t capacity);

  // Plans again, for pauses that hold up so many mutators.
  void SetMutators(size_t mutators);

  // The growth that the plan allows.
  size_t headroom() const { return headroom_; }

  // What a plan would allow if marking had `work` bytes to do.
  size_t HeadroomFor(size_t work) const;

  // How much more than `old_bytes` makes a full collection due.
  size_t GrowthLeft(size_t old_bytes) const {
    return std::max(std::min(goal_, ceiling_), old_bytes) - old_bytes;
  }

  // Whether old objects have used it up, or most of what the limit leaves.
  bool IsFullCollectionDue(size_t old_bytes, size_t outside_bytes) const {
    return old_bytes + outside_bytes > goal_ || old_bytes > ceiling_;
  }

 private:
  const size_t generosity_;
  const size_t least_headroom_per_byte_;
  // Of the free capacity. A cycle needs room to run.
  const size_t eighths_usable_;
  size_t mutators_ = 1;
  Census census_;
  size_t capacity_ = 0;
  size_t headroom_ = 0;
  size_t goal_ = 0;
  size_t ceiling_ = 0;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_PACER_H_
