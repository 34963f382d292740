#ifndef GLEANER_GC_OBSERVE_REPORTER_H_
#define GLEANER_GC_OBSERVE_REPORTER_H_

#include <chrono>
#include <functional>
#include <mutex>
#include <optional>
#include <vector>

#include "base/lock.h"
#include "gc/alloc/shared_allocator.h"
#include "gc/control/controller.h"
#include "gc/observe/pause_histogram.h"
#include "gc/observe/timeline.h"

namespace gleaner::gc {

// Tells the log, the timeline, the listener and Stats about collections.
// Callers hold the heap's lock.
class Reporter {
 public:
  using Listener = std::function<void(const CollectionEvent&)>;

  // `timeline` may be null.
  Reporter(const Options& options, Timeline* timeline, const Stats& totals,
           const Collector& collector, const MarkSpace& space,
           const Destructors& destructors, const SharedAllocator& allocator)
      : logs_(options.log),
        timeline_(timeline),
        totals_(totals),
        collector_(collector),
        space_(space),
        destructors_(destructors),
        allocator_(allocator) {
    // More than there are, so that no collection needs malloc.
    causes_.reserve(16);
  }

  void BeginCollection();
  void EndCollection(CollectionEvent::Kind kind, Cause cause);
  // Needs no lock.
  void AddPause(std::chrono::nanoseconds pause) {
    const std::lock_guard guard(lock_);
    pauses_.Add(pause);
  }

  Stats GetStats() const;
  // The Stats for threads that must not wait for a pause. Reading needs no
  // lock.
  void SaveStats();
  Stats GetSavedStats() const;
  base::Lock& lock() { return lock_; }
  // Needs the callbacks' lock, and not the heap's.
  void SwapListener(Listener& listener) { listener_.swap(listener); }

 private:
  std::vector<SpaceStats> Spaces() const;
  Stats StatsWithoutPauses() const;

  const bool logs_;
  Timeline* const timeline_;
  const Stats& totals_;
  const Collector& collector_;
  const MarkSpace& space_;
  const Destructors& destructors_;
  const SharedAllocator& allocator_;
  Listener listener_;
  mutable base::Lock lock_{base::LockRank::kStats};  // Guards the next two.
  PauseHistogram pauses_;
  Stats saved_;
  std::vector<Stats::CauseCount> causes_;
  // The step under way, if anyone will hear of it.
  std::optional<CollectionEvent> event_;
  Clock::time_point start_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_OBSERVE_REPORTER_H_
