#include "gc/pacing/young_policy.h"

#include <algorithm>
#include <utility>

#include "base/check.h"

namespace gleaner::gc {
namespace {

// What the big Eden costs in cache misses, as the share of survivors that would
// cost as much to copy.
constexpr double kCachePenalty = 0.04;

// With several mutators, what frequent pauses cost in the same terms, and how
// much dearer it is to copy what has left the cache.
constexpr double kPausePenalty = 0.06;
constexpr double kColdCopyFactor = 2;

// The allocation that one choice of size rests on.
constexpr size_t kWindow = 16 * kMiB;
constexpr int kMaxPatience = 128;

// It takes this many to learn whether survivors are work in progress.
constexpr int kWarmUpWindows = 2;
// With several mutators, one scavenge of the big Eden spans several windows. So
// a trial of it waits at least this long, unless there is a sign that it wins.
constexpr int kSharedPatience = 32;

constexpr int kMaxAge = 3;
constexpr size_t kMaxAgePatience = 128 * kMiB;

double Share(size_t part, size_t whole) {
  GLEANER_DCHECK(whole > 0);
  return static_cast<double>(part) / static_cast<double>(whole);
}

}  // namespace

void YoungPolicy::Learn(const Survival& survival) {
  ChooseAge(survival);
  if (survival.eden > 0) {
    last_survived_ = Share(survival.eden_survived, survival.eden);
  }
  window_.eden += survival.eden;
  window_.eden_survived += survival.eden_survived;
  // A trial ends as soon as it has copied more than a usual window costs.
  const bool lost =
      on_trial_ && Share(window_.eden_survived, kWindow) > usual_cost_;
  if (lost || window_.eden >= kWindow - (kWindow / 16)) {
    ChooseSize(Share(window_.eden_survived, window_.eden));
    window_ = {};
  }
}

void YoungPolicy::SetShared(bool shared) {
  if (shared == shared_) return;
  YoungPolicy anew(fixed_age_);
  anew.shared_ = shared;
  anew.big_ = big_ || anew.IsBigCheaperAnyway(last_survived_);
  *this = anew;
  if (!shared) return;
  if (!big_) patience_ = kSharedPatience;
  windows_until_trial_ = big_ ? kWarmUpWindows : patience_;
}

double YoungPolicy::Cost(bool big, double survived) const {
  if (!shared_) return survived + (big ? kCachePenalty : 0);
  return big ? survived * kColdCopyFactor : survived + kPausePenalty;
}

bool YoungPolicy::IsBigCheaperAnyway(double survived) const {
  return Cost(/*big=*/true, survived) < Cost(/*big=*/false, survived);
}

void YoungPolicy::ChooseSize(double survived) {
  const double cost = Cost(big_, survived);
  if (std::exchange(on_trial_, false)) {
    const bool won = cost < usual_cost_;
    patience_ = won ? 2 : std::min(4 * patience_, kMaxPatience);
    if (won) {
      usual_cost_ = cost;
    } else {
      big_ = !big_;
    }
    if (shared_ && !big_) patience_ = std::max(patience_, kSharedPatience);
    windows_until_trial_ = patience_;
    cost_at_trial_ = usual_cost_;
    return;
  }
  usual_cost_ = (usual_cost_ + cost) / 2;
  windows_until_trial_ = std::max(0, windows_until_trial_ - 1);
  if (IsTrialDue(survived) && usual_cost_ > Cost(!big_, 0)) {
    on_trial_ = true;
    big_ = !big_;
  }
}

bool YoungPolicy::IsTrialDue(double survived) const {
  const bool has_waited = windows_until_trial_ == 0;
  // A program that has moved on to other work need not wait.
  const bool has_changed =
      usual_cost_ > 2 * cost_at_trial_ || usual_cost_ < cost_at_trial_ / 2;
  if (!shared_) return has_waited || has_changed;

  // A lost trial holds up every mutator, so an early one takes a sign that it
  // may win. One sign is survivors that mostly die by the next scavenge: they
  // are work in progress, of which each pause of the small Eden finds as much.
  const bool is_in_progress = age_ > 1;
  if (big_) return has_waited && !is_in_progress;
  return has_waited ||
         (has_changed && (is_in_progress || IsBigCheaperAnyway(survived)));
}

void YoungPolicy::ChooseAge(const Survival& survival) {
  if (survival.aged == 0) {
    bytes_until_ageing_ -= std::min(bytes_until_ageing_, survival.eden);
    if (age_ == 0 && bytes_until_ageing_ == 0) age_ = 1;
    return;
  }
  const double survived = Share(survival.aged_survived, survival.aged);
  // Ageing copies each survivor once more, to save a promotion for each that
  // dies. Those cost about the same. But copying a few objects again costs
  // little, and keeps Tenured clean.
  if (survived < 0.4 || survival.aged_survived < survival.eden / 64) {
    age_ = std::min(age_ + 1, kMaxAge);
    age_patience_ = kLeastAgePatience;
  } else if (survived > 0.5 && age_ > 0) {
    --age_;
    bytes_until_ageing_ = age_patience_;
    age_patience_ = std::min(2 * age_patience_, kMaxAgePatience);
  }
}

}  // namespace gleaner::gc
