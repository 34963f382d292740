#ifndef GLEANER_RUNTIME_WORLD_H_
#define GLEANER_RUNTIME_WORLD_H_

#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <mutex>

#include "gc/report/timeline.h"
#include "gleaner/internal/link.h"
#include "runtime/mutator_record.h"

namespace gleaner::internal {

// A runtime's mutators, and the protocol that stops them. Each is running or
// not; a stop raises a flag in each, and waits until none runs. Stops take
// turns, and between two of them every waiting mutator gets to run.
class World {
 public:
  // Waits out a stop. Fatal if this thread has a mutator already.
  void Attach(MutatorRecord& record);
  void Detach(MutatorRecord& record);

  // Between these two, others may stop the world.
  void Leave(MutatorRecord& record);
  void Rejoin(MutatorRecord& record);

  // Returns the time at which the others were asked to stop.
  gc::Clock::time_point Stop(MutatorRecord& stopper);
  void Resume(MutatorRecord& stopper);

  bool has_several_mutators();

  // This thread's, or null.
  MutatorRecord* Current();

  // Only while stopped, or while no other thread uses the runtime.
  const List<MutatorRecord>& mutators() const { return mutators_; }

 private:
  using Guard = std::unique_lock<std::mutex>;

  void SetRunning(MutatorRecord& record, bool running);
  void Join(Guard& lock, MutatorRecord& record);
  void RequestStops(bool requested);
  void NameStragglers() const;
  template <typename Done>
  void Await(Guard& lock, Done done);

  std::mutex mutex_;
  std::condition_variable changed_;
  List<MutatorRecord> mutators_;
  size_t size_ = 0;
  int running_ = 0;
  int joining_ = 0;  // They count as running once this stop ends.
  bool stopping_ = false;
  uint64_t stops_asked_ = 0;
  uint64_t stops_ended_ = 0;
};

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_WORLD_H_
