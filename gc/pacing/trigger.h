#ifndef GLEANER_GC_PACING_TRIGGER_H_
#define GLEANER_GC_PACING_TRIGGER_H_

#include <cstddef>
#include <cstdint>
#include <optional>

#include "gc/pacing/ledger.h"
#include "gleaner/options.h"
#include "gleaner/stats.h"

namespace gleaner::gc {

// What one pause does: a minor or a full collection, or the start or the end of
// incremental marking.
using Step = CollectionEvent::Kind;

// Chooses the step for a pause that an allocation has asked for.
class Trigger {
 public:
  struct Situation {
    bool is_budget_spent = false;
    bool is_full_collection_due = false;
    bool is_marking = false;
    bool is_marking_drained = false;
    bool is_atomic_better = false;  // Than starting to mark incrementally.
  };

  Trigger(const Options& options, bool has_minor_collections)
      : stress_(options.stress),
        full_step_(options.marking == MarkingMode::kAtomic ? Step::kFull
                                                           : Step::kCycleStart),
        has_minor_collections_(has_minor_collections) {}

  // Under `stress=N`, every allocation is counted, and each Nth must pause.
  bool is_under_stress() const { return stress_ > 0; }
  void CountAllocation() {
    if (allocations_until_stress_ > 0) --allocations_until_stress_;
  }
  bool is_stress_due() const {
    return is_under_stress() && allocations_until_stress_ == 0;
  }

  // The step that is due, if any. The caller must take it.
  std::optional<Step> NextStep(const Situation& now);

 private:
  const int stress_;
  const Step full_step_;
  const bool has_minor_collections_;
  int allocations_until_stress_ = stress_;
  uint64_t stress_steps_ = 0;
};

// Tells when a heap is so full that collecting is all that the program does. It
// then counts as out of memory.
class ThrashDetector {
 public:
  // `live_before` is what the previous full collection left, and `allocated` is
  // the total since the runtime was created.
  void AfterFullCollection(const Ledger& ledger, size_t live_before,
                           size_t live, uint64_t allocated);

  // Outside bytes bring collections whether or not the heap has room, so the
  // next full collection is no sign of thrashing.
  void set_excused(bool excused) { is_excused_ = excused; }

  bool is_thrashing() const { return fruitless_in_a_row_ >= 4; }
  void Reset() { fruitless_in_a_row_ = 0; }

 private:
  uint64_t allocated_ = 0;
  bool is_excused_ = false;
  int fruitless_in_a_row_ = 0;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_PACING_TRIGGER_H_
