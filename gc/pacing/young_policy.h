#ifndef GLEANER_GC_PACING_YOUNG_POLICY_H_
#define GLEANER_GC_PACING_YOUNG_POLICY_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "base/align.h"

namespace gleaner::gc {

// Adapts Eden's size and the tenuring threshold to what survives.
//
// A small Eden stays in the cache, and a big one gives objects time to die. The
// policy keeps to one and tries the other now and then, ever more rarely while
// the trials fail.
//
// Several mutators all wait for each scavenge, so they take the big one if few
// objects survive or the survivors die soon, and keep to it unless it fails to
// thin them. Otherwise they seldom try it.
//
// Ageing pays only if objects die in the Survivor space. While they do not,
// they are promoted at once, except in an occasional trial.
class YoungPolicy {
 public:
  static constexpr size_t kBigEden = 32 * kMiB;

  // One minor collection, in bytes.
  struct Survival {
    size_t eden;
    size_t eden_survived;
    size_t aged;  // What was in the Survivor space.
    size_t aged_survived;
  };

  explicit YoungPolicy(std::optional<int> fixed_age) : fixed_age_(fixed_age) {}

  void Learn(const Survival& survival);
  // For after a full collection: survivors that seemed long-lived may have been
  // kept only by old garbage.
  void RetryAgeing() { age_ = std::max(age_, 1); }

  // Says whether there are several active mutators. A change makes it forget
  // what it has learnt.
  void SetShared(bool shared);

  // The size of Eden that it wants for each mutator.
  size_t eden_size() const { return big_ ? kBigEden : small_eden_size(); }
  size_t small_eden_size() const { return shared_ ? kMiB : 512 * kKiB; }
  uint32_t tenure_age() const {
    return static_cast<uint32_t>(fixed_age_.value_or(age_));
  }

 private:
  static constexpr size_t kLeastAgePatience = 16 * kMiB;

  double Cost(bool big, double survived) const;
  // Whether the big Eden costs less even if the same share survives both sizes.
  bool IsBigCheaperAnyway(double survived) const;
  void ChooseSize(double survived);
  bool IsTrialDue(double survived) const;
  void ChooseAge(const Survival& survival);

  std::optional<int> fixed_age_;

  bool shared_ = false;
  bool big_ = false;
  bool on_trial_ = false;
  double usual_cost_ = 0;     // The mean cost of the size that is not on trial.
  double cost_at_trial_ = 0;  // usual_cost_, as it was after the last trial.
  int patience_ = 1;          // The windows between two trials.
  int windows_until_trial_ = 0;
  // The share, in the last scavenge. Before the first it assumes the worst.
  double last_survived_ = 1;
  Survival window_{};  // Sums since the last choice.

  int age_ = 1;                              // The tenuring threshold.
  size_t age_patience_ = kLeastAgePatience;  // In bytes allocated.
  size_t bytes_until_ageing_ = 0;  // At a threshold of 0, until it tries 1.
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_PACING_YOUNG_POLICY_H_
