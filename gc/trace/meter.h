#ifndef GLEANER_GC_TRACE_METER_H_
#define GLEANER_GC_TRACE_METER_H_

#include <chrono>
#include <string_view>

#include "gleaner/stats.h"

namespace gleaner::gc {

using Clock = std::chrono::steady_clock;

class PhaseObserver {
 public:
  // This thread has been in the phase `name` since `start`.
  virtual void OnPhaseEnd(std::string_view name, Clock::time_point start) = 0;

 protected:
  ~PhaseObserver() = default;
};

// Where collections count their work and report their phases.
struct Meter {
  Stats totals;  // Without pauses and present sizes. Only a pause changes them.
  // The sum of SlotTracer::TakeNativePlaces() outside the roots, in this step.
  uint64_t native_places = 0;
  PhaseObserver* observer = nullptr;
};

// Reports its own lifetime as a phase.
class Phase {
 public:
  Phase(const Meter& meter, const char* name)
      : observer_(meter.observer), name_(name) {
    if (observer_ != nullptr) start_ = Clock::now();
  }
  Phase(const Phase&) = delete;
  Phase& operator=(const Phase&) = delete;
  ~Phase() {
    if (observer_ != nullptr) observer_->OnPhaseEnd(name_, start_);
  }

 private:
  PhaseObserver* const observer_;
  const char* const name_;
  Clock::time_point start_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_TRACE_METER_H_
