#ifndef GLEANER_GC_PACING_PRETENURING_H_
#define GLEANER_GC_PACING_PRETENURING_H_

#include <algorithm>
#include <cstddef>
#include <optional>

#include "gleaner/options.h"

namespace gleaner::gc {

// Decides when new objects skip Eden. Copying pays only if most of them die, so
// while many survive side by side they are allocated in Tenured, and
// collections mark them where they are.
//
// It goes a stretch of allocation at a time. Stretches grow for as long as
// survival stays high, so that a program that moves on to making garbage has
// not taken much memory when that is noticed. After a stretch of which little
// survived, one small Eden shows whether that was due to its length alone.
// If so, that answer stands for the next few stretches with as many survivors.
class Pretenuring {
 public:
  // It stays off if the options ask for short pauses, or shape the young
  // spaces.
  explicit Pretenuring(const Options& options);

  // Each takes the bytes of small objects that were allocated since the last
  // collection, and how many of those survived. `holes` is what the marking has
  // freed in blocks that it has kept.
  void AfterScavenge(size_t allocated, size_t survived, bool left_young);
  void AfterMarking(size_t allocated, size_t survived, size_t holes);

  // For before a full collection that scavenges, which ends any nepotism.
  void TrustScavenges() { suspects_nepotism_ = false; }

  // While it is on, no object is in a young space.
  bool is_on() const { return is_on_; }
  // Whether the next scavenge decides, and so should promote all.
  bool is_sampling() const { return !is_on_ && run_ > 0; }

  // The most to allocate before the next collection.
  size_t stretch() const;

  // How much of the `allocated` bytes to count as old before they are marked,
  // given the `live` bytes that the last full collection left. It is the share
  // that is likely to survive, since a minor collection is in vain if a full
  // one is due straight after. It is all if that share is at least half of
  // `live`, since a full one then costs little more.
  size_t ExpectedOld(size_t allocated, size_t live) const;

  // Whether the next stretch is likely to end in a full collection: it can use
  // up `headroom`, the last one's survivors are half of the `live` bytes, and
  // those have not grown much since the full collection that left
  // `live_before`.
  bool ExpectsFullCollection(size_t live_before, size_t live,
                             size_t headroom) const;

 private:
  // In bytes.
  struct Stretch {
    size_t died() const { return allocated - std::min(allocated, survived); }

    size_t allocated = 0;
    size_t survived = 0;
  };

  const bool is_allowed_;
  bool is_on_ = false;
  // Whether dead old objects seem to be what keeps the survivors, as when one
  // leads into a linked queue. Only a queue that stays young is rid of that.
  bool suspects_nepotism_ = false;
  size_t run_ = 0;               // Allocated since survival became high.
  std::optional<Stretch> last_;  // Of this run.
  int vouched_for_ = 0;          // Stretches that need no sample.
  Stretch unjudged_;  // Sums over collections that came too soon to judge by.
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_PACING_PRETENURING_H_
