#ifndef GLEANER_GC_TRACE_STOPPED_MUTATORS_H_
#define GLEANER_GC_TRACE_STOPPED_MUTATORS_H_

#include "absl/functional/function_ref.h"
#include "gc/space/lane.h"

namespace gleaner::gc {

// The threads that wait for a pause to end. They suit short jobs better than
// Helpers do: early in a pause they are still awake, and their caches hold what
// they have allocated.
class StoppedMutators {
 public:
  // It gets the lane of its thread's mutator, and whether that thread is
  // another than the one that offered the job. It must not throw.
  using Job = absl::FunctionRef<void(Lane lane, bool is_helper)>;

  // In a pause: runs `job` here, and offers it to up to `most` of those threads
  // while it lasts. Returns when all that began have ended. It may be that none
  // begins.
  virtual void Share(Job job, int most) = 0;

 protected:
  ~StoppedMutators() = default;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_TRACE_STOPPED_MUTATORS_H_
