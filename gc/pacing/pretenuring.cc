#include "gc/pacing/pretenuring.h"

#include <algorithm>
#include <utility>

#include "base/align.h"
#include "base/check.h"
#include "gc/pacing/sizes.h"
#include "gc/pacing/young_policy.h"

namespace gleaner::gc {
namespace {

// Less than this shows only the work in progress.
constexpr size_t kLeastSample = 256 * kKiB;

// Copying a byte costs between two and three times as much as marking it.
bool IsHigh(size_t allocated, size_t survived) {
  return 5 * survived > 2 * allocated;
}

}  // namespace

Pretenuring::Pretenuring(const Options& options)
    : is_allowed_(!PauseTarget(options) && !options.nursery &&
                  !options.tenure_age) {}

void Pretenuring::AfterScavenge(size_t allocated, size_t survived,
                                bool left_young) {
  GLEANER_DCHECK(!is_on_);
  const bool is_high = allocated >= kLeastSample && IsHigh(allocated, survived);
  // If far more survives this small sample than survived the long stretch
  // before it, dead old objects are probably keeping it alive (nepotism).
  if (is_high && survived / 4 > survived_) suspects_nepotism_ = true;
  if (!is_allowed_ || !is_high || suspects_nepotism_) {
    run_ = 0;
    survived_ = SIZE_MAX;
    return;
  }
  run_ += allocated;
  is_on_ = !left_young;
}

void Pretenuring::AfterMarking(size_t allocated, size_t survived) {
  GLEANER_DCHECK(is_on_);
  run_ += allocated;
  unjudged_allocated_ += allocated;
  unjudged_survived_ += survived;
  if (unjudged_allocated_ < kLeastSample) return;
  survived_ = std::exchange(unjudged_survived_, 0);
  survival_ =
      static_cast<double>(survived_) / static_cast<double>(unjudged_allocated_);
  is_on_ = IsHigh(std::exchange(unjudged_allocated_, 0), survived_);
}

size_t Pretenuring::ExpectedOld(size_t allocated, size_t live) const {
  if (!is_on_) return 0;
  if (IsMostlyNew(live)) return allocated;
  return static_cast<size_t>(survival_ * static_cast<double>(allocated));
}

size_t Pretenuring::stretch() const {
  return std::max(std::min(4 * run_, YoungPolicy::kBigEden), run_ / 4);
}

}  // namespace gleaner::gc
