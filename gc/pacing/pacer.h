#ifndef GLEANER_GC_PACING_PACER_H_
#define GLEANER_GC_PACING_PACER_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "base/align.h"
#include "gc/pacing/ledger.h"
#include "gleaner/options.h"

namespace gleaner::gc {

// Decides how far the heap may grow between full collections. It goes by bytes
// and never by the clock, so a program with one mutator and atomic marking
// collects at the same points on every run.
class Pacer {
 public:
  struct Census {
    size_t live = 0;         // In the heap.
    size_t outside = 0;      // Declared by live objects.
    size_t finalizable = 0;  // The share of both that only finalizers need.
    size_t overhead = 0;     // As in the Ledger.
  };

  explicit Pacer(const Options& options, bool has_minor_collections = true);

  // Plans from what a full collection left.
  void Plan(const Census& census, size_t capacity);
  void PlanFrom(const Ledger& ledger, size_t live);

  // Plans again, for this number of active mutators. A pause holds them all up,
  // so more of them get more headroom.
  void SetMutators(size_t mutators);

  size_t mutators() const { return mutators_; }

  // What the last full collection left in the heap.
  size_t live_bytes() const { return census_.live; }

  uint64_t allocated_at_last_full() const { return allocated_; }

  // The growth that the plan allows.
  size_t headroom() const { return headroom_; }

  // The headroom for a marking of `work` bytes. Under every collector, this
  // sets the distance between full collections.
  size_t HeadroomFor(size_t work) const;

  // How much more than `old_bytes` makes a full collection due.
  size_t GrowthLeft(size_t old_bytes) const {
    return std::max(std::min(goal_, ceiling_), old_bytes) - old_bytes;
  }

  // Whether a collector that has minor collections should do a full one next:
  // old data has used up the headroom, or most of what the limit leaves. The
  // other collectors collect whenever their budget is spent.
  bool IsFullCollectionDue(const Ledger& ledger) const {
    const size_t old_bytes = ledger.marked + ledger.pretenured +
                             ledger.retained + ledger.native_growth;
    return old_bytes + ledger.outside > goal_ || old_bytes > ceiling_ ||
           IsOldDataStale(ledger) || AreHolesDear(ledger);
  }

  // Names the figure that has done most to make that so.
  const char* WhyFullCollectionIsDue(const Ledger& ledger) const;

  // Whether enough has been allocated to pay for a look at old data that has
  // not grown, and may have died.
  bool IsOldDataStale(const Ledger& ledger) const {
    // Reference counting has freed most of what the last full collection left.
    if (marked_ > (4 * ledger.marked) + (8 * kMiB)) return true;
    // Roots count, since the headroom that they call for may outlast them.
    const size_t old_bytes = ledger.marked + ledger.outside + ledger.native +
                             (ledger.full_overhead * kBytesPerRoot);
    return old_bytes > 2 * kMiB && (ledger.allocated - allocated_) / patience_ >
                                       std::max(old_bytes, 32 * kMiB);
  }

  // Objects that cannot move are allocated again and again in the holes between
  // earlier survivors, each of which takes a slow path. This says whether that
  // has cost more than a full collection, which may join many of the holes.
  bool AreHolesDear(const Ledger& ledger) const {
    constexpr size_t kBytesMarkedPerHole = 64;
    return ledger.marked > suggests_garbage_ &&
           (ledger.runs_queued - runs_queued_) * kBytesMarkedPerHole >
               ledger.marked + (ledger.full_overhead * kBytesPerRoot);
  }

  // Whether nearly all that is allocated gets promoted and then dies, as when a
  // dead old object leads into a queue. Only an atomic collection ends that, so
  // one is taken if the heap is small enough to mark within the pause target.
  bool IsAtomicBetter(const Ledger& ledger) const {
    const size_t growth = ledger.marked - std::min(ledger.marked, census_.live);
    return allocated_ > 0 && 8 * census_.live < growth &&
           2 * growth > ledger.allocated - allocated_ &&
           ledger.marked <= most_atomic_bytes_;
  }

  // Adds a step that the program has asked for. True once the steps since the
  // last full collection would have marked `live` bytes.
  bool AddStep(size_t bytes, size_t live) {
    stepped_ += std::min(bytes, live);
    return stepped_ >= live;
  }

  // Whether to start marking in donated time. That pays only once half of the
  // planned growth has happened.
  bool ShouldStartEarly(size_t old_bytes) const {
    return 2 * GrowthLeft(old_bytes) < GrowthLeft(census_.live);
  }

 private:
  // Visiting a root costs about as much as marking this many bytes.
  static constexpr size_t kBytesPerRoot = 16;
  static constexpr size_t kLeastPatience = 8;
  static constexpr size_t kMostPatience = 128;

  // K in the headroom's term sqrt(K * live): what memory is worth against time.
  const size_t generosity_;
  const size_t least_headroom_per_byte_;
  // The eighths of the free capacity that may fill before a full collection.
  // Incremental marking needs room to run.
  const size_t eighths_usable_;

  const size_t most_atomic_bytes_;

  size_t mutators_ = 1;
  Census census_;  // The inputs of the plan.
  size_t capacity_ = 0;

  // As in the Ledger at the last full collection.
  uint64_t allocated_ = 0;
  size_t marked_ = 0;
  uint64_t runs_queued_ = 0;
  size_t stepped_ = 0;  // Since then.
  // The marked bytes past which some are probably garbage.
  size_t suggests_garbage_ = 0;
  // How many times the old data's size may be allocated before it is stale. It
  // rises while such looks find that data alive.
  size_t patience_ = kLeastPatience;

  size_t headroom_ = 0;
  size_t goal_ = 0;     // For old and outside bytes together.
  size_t ceiling_ = 0;  // For old bytes, from the limit.
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_PACING_PACER_H_
