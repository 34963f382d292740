#ifndef GLEANER_RUNTIME_REPORTER_H_
#define GLEANER_RUNTIME_REPORTER_H_

#include <chrono>
#include <functional>
#include <optional>
#include <vector>

#include "gc/collector.h"
#include "gc/context.h"
#include "gleaner/stats.h"
#include "runtime/pause_histogram.h"
#include "runtime/supply.h"

namespace gleaner::internal {

// Tells the log, the timeline, the listener and Stats about collections.
// Callers hold the heap's lock.
class Reporter {
 public:
  using Listener = std::function<void(const CollectionEvent&)>;

  Reporter(const gc::Context& context, const gc::Collector& collector,
           const Supply& supply)
      : context_(context), collector_(collector), supply_(supply) {}

  void BeginCollection();
  void EndCollection(CollectionEvent::Kind kind, const char* cause);
  void AddPause(std::chrono::nanoseconds pause) { pauses_.Add(pause); }

  Stats GetStats() const;
  void set_listener(Listener listener) { listener_ = std::move(listener); }

 private:
  std::vector<SpaceStats> Spaces() const;

  const gc::Context& context_;
  const gc::Collector& collector_;
  const Supply& supply_;
  Listener listener_;
  PauseHistogram pauses_;
  std::optional<CollectionEvent> event_;  // Only if someone will hear of it.
  gc::Clock::time_point start_;
};

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_REPORTER_H_
