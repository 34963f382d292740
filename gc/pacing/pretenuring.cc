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

// A sample copies all of a small Eden, which may cost as much as a marking.
constexpr int kStretchesPerSample = 8;

// Copying a byte costs between two and three times as much as marking it.
bool IsHigh(size_t allocated, size_t survived) {
  return 5 * survived > 2 * allocated;
}

// Marking leaves a hole wherever an object dies between survivors, and filling
// many small holes costs more than copying would have.
bool IsDense(size_t survived, size_t holes) { return survived > 2 * holes; }

}  // namespace

Pretenuring::Pretenuring(const Options& options)
    : is_allowed_(!PauseTarget(options) && !options.nursery &&
                  !options.tenure_age) {}

void Pretenuring::AfterScavenge(size_t allocated, size_t survived,
                                bool left_young) {
  GLEANER_DCHECK(!is_on_);
  // In so short a stretch, whatever has died lies between survivors.
  const bool is_dense = allocated >= kLeastSample &&
                        IsDense(survived, Stretch{allocated, survived}.died());
  // If far more survives this small sample than survived the long stretch
  // before it, dead old objects are probably keeping it alive (nepotism).
  suspects_nepotism_ |= is_dense && last_ && survived / 4 > last_->survived;
  if (!is_allowed_ || !is_dense || suspects_nepotism_) {
    run_ = 0;
    last_.reset();
    return;
  }
  run_ += allocated;
  is_on_ = !left_young;
  vouched_for_ = last_ ? kStretchesPerSample : 0;
}

void Pretenuring::AfterMarking(size_t allocated, size_t survived,
                               size_t holes) {
  GLEANER_DCHECK(is_on_);
  run_ += allocated;
  unjudged_.allocated += allocated;
  unjudged_.survived += survived;
  if (unjudged_.allocated < kLeastSample) return;
  const Stretch now = std::exchange(unjudged_, {});
  const bool is_like_last = last_ && 2 * now.survived > last_->survived &&
                            2 * last_->survived > now.survived;
  vouched_for_ = is_like_last ? std::max(vouched_for_ - 1, 0) : 0;
  last_ = now;
  // Any holes beyond the stretch's own deaths are older than it.
  is_on_ =
      vouched_for_ > 0 || (IsHigh(now.allocated, now.survived) &&
                           IsDense(now.survived, std::min(holes, now.died())));
}

size_t Pretenuring::ExpectedOld(size_t allocated, size_t live) const {
  if (!is_on_) return 0;
  if (!last_) return allocated;
  const double share = static_cast<double>(last_->survived) /
                       static_cast<double>(last_->allocated);
  const auto survivors =
      static_cast<size_t>(share * static_cast<double>(allocated));
  return survivors >= live / 2 ? allocated : survivors;
}

bool Pretenuring::ExpectsFullCollection(size_t live_before, size_t live,
                                        size_t headroom) const {
  return is_on_ && last_ && last_->survived >= live / 2 &&
         live < live_before + (last_->survived / 2) && stretch() >= headroom;
}

size_t Pretenuring::stretch() const {
  return std::max(std::min(4 * run_, YoungPolicy::kBigEden), run_ / 4);
}

}  // namespace gleaner::gc
