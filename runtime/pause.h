#ifndef GLEANER_RUNTIME_PAUSE_H_
#define GLEANER_RUNTIME_PAUSE_H_

#include <cstdint>
#include <mutex>
#include <optional>

#include "runtime/core.h"

namespace gleaner::internal {

// Stops all other mutators for as long as it lives. Its thread then has the
// heap's lock, the objects and the roots to itself. No mutator has a buffer,
// and all their logs are merged.
class Pause {
 public:
  Pause(RuntimeCore& core, MutatorRecord& stopper);

  ~Pause();

  // Needed again after the embedder's code was allowed to store.
  void MergeLogs() const {
    core_.world.mutators().ForEach(
        [&](MutatorRecord* record) { core_.TakeLists(*record); });
  }

 private:
  RuntimeCore& core_;
  MutatorRecord& stopper_;
  const gc::Clock::time_point start_;
  std::optional<HeapLock::Exclusive> exclusive_;
  std::unique_lock<base::RecursiveLock> callbacks_lock_;
  const BusyScope busy_;
  const uint64_t steps_before_;
};

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_PAUSE_H_
