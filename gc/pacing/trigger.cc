#include "gc/pacing/trigger.h"

#include <utility>

#include "base/check.h"
#include "gc/space/block.h"

namespace gleaner::gc {

std::optional<Step> Trigger::NextStep(const Situation& now) {
  constexpr uint64_t kStressStepsPerFull = 4;
  constexpr uint64_t kStressStepsPerMarking = 16;
  GLEANER_DCHECK(now.is_marking || !now.is_marking_drained);
  const bool stressed = is_stress_due();
  if (stressed) {
    allocations_until_stress_ = stress_;
    ++stress_steps_;
  }
  if (now.is_marking_drained || (now.is_marking && stressed &&
                                 stress_steps_ % kStressStepsPerMarking == 0)) {
    return Step::kCycleEnd;
  }
  if (!stressed && !now.is_budget_spent) return std::nullopt;
  if (now.is_marking) {
    return has_minor_collections_ ? std::optional(Step::kMinor) : std::nullopt;
  }
  const bool is_full = now.is_full_collection_due ||
                       (stressed && stress_steps_ % kStressStepsPerFull == 1);
  if (has_minor_collections_ && !is_full) return Step::kMinor;
  return now.is_atomic_better && !stressed ? Step::kFull : full_step_;
}

void ThrashDetector::AfterFullCollection(const Ledger& ledger,
                                         size_t live_before, size_t live,
                                         uint64_t allocated) {
  const uint64_t before =
      live_before + allocated - std::exchange(allocated_, allocated);
  // The heap is all but full, and next to nothing was freed.
  const bool is_fruitless = ledger.room < (ledger.limit / 16) + Block::kSize &&
                            before < live + (ledger.limit / 50);
  fruitless_in_a_row_ = !std::exchange(is_excused_, false) && is_fruitless
                            ? fruitless_in_a_row_ + 1
                            : 0;
}

}  // namespace gleaner::gc
