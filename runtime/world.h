#ifndef GLEANER_RUNTIME_WORLD_H_
#define GLEANER_RUNTIME_WORLD_H_

#include <atomic>
#include <cstdint>
#include <mutex>
#include <vector>

#include "base/lock.h"
#include "gc/trace/meter.h"
#include "gc/trace/stopped_mutators.h"
#include "gleaner/internal/link.h"
#include "runtime/mutator_record.h"
#include "runtime/stack_roots.h"

namespace gleaner::internal {

// A runtime's mutators, and the protocol that stops them. Each is running or
// not; a stop raises a flag in each, and waits until none runs. Stops take
// turns, and between two of them every waiting mutator gets to run.
class World final : public gc::StoppedMutators {
 public:
  // Each mutator uses `stacks` just before it stops running.
  World(StackScanner& stacks, const gc::Language& language)
      : stacks_(stacks), language_(language) {}

  // For a new mutator: the next in turn that no other has, if there is one.
  gc::Lane ChooseLane();

  // Waits out a stop. Fatal if this thread has a mutator already.
  void Attach(MutatorRecord& record);
  void Detach(MutatorRecord& record) {
    const Guard lock(mutex_);
    Remove(record);
  }

  // Makes it this thread's. Fatal if this thread has another.
  void Adopt(MutatorRecord& record);

  // Between these two, others may stop the world.
  void Leave(MutatorRecord& record) {
    ScanStackOf(record);
    const Guard lock(mutex_);
    SetRunning(record, false);
  }
  void Rejoin(MutatorRecord& record) {
    Guard lock(mutex_);
    Join(lock, record);
  }
  // Both at once: a safepoint.
  void Park(MutatorRecord& record);

  // Returns the time at which the others were asked to stop.
  gc::Clock::time_point Stop(MutatorRecord& stopper);
  void Resume(MutatorRecord& stopper);

  void Share(Job job, int most) override;

  bool has_several_mutators() const { return attached_ > 1; }

  // This thread's, or null.
  MutatorRecord* Current();

  // Whether a thread that has not ended, other than this one, has a mutator.
  bool has_other_threads();

  // Before the runtime is destroyed: fatal if another thread is still using it,
  // as far as a short wait can tell.
  void Close();

  // For a thread that is ending. The mutator that it leaves may have been
  // handed to another thread, so it stays. If none uses it, the next stop is
  // fatal.
  void OrphanCurrent();

  // To be held across a fork().
  base::Lock& lock() { return mutex_; }
  // In the child. Returns the other threads' mutators, which the caller must
  // detach. If any was running, or `is_consistent` is false, it returns none,
  // and makes stopping fatal.
  std::vector<MutatorRecord*> ForgetOtherThreads(bool is_consistent);

  // Whether it has lost a mutator that was in use, and so cannot collect.
  bool is_broken() const { return why_broken_ != nullptr; }

  // Only while stopped, or while no other thread uses the runtime.
  const List<MutatorRecord>& mutators() const { return mutators_; }

 private:
  using Guard = std::unique_lock<base::Lock>;

  void ScanStackOf(MutatorRecord& record) {
    stacks_.ScanThisThread(record.stack_roots, language_);
  }
  void SetRunning(MutatorRecord& record, bool running);
  void Join(Guard& lock, MutatorRecord& record);
  void RequestStops(bool requested);
  void NameStragglers() const;
  bool has_running_orphan() const;
  void CheckHasNone();
  void CheckUsable(MutatorRecord& record) const;
  void Remove(MutatorRecord& record);
  // Meanwhile, it takes up any job that Share() offers.
  template <typename Done>
  void Await(Guard& lock, MutatorRecord& waiter, Done done);
  void Help(Guard& lock, MutatorRecord& helper);

  StackScanner& stacks_;
  const gc::Language& language_;
  base::Lock mutex_{base::LockRank::kWorld};
  base::Condition changed_;
  List<MutatorRecord> mutators_;
  std::atomic<int> attached_ = 0;  // Its length, to be read without the lock.

  int running_ = 0;
  // The mutators that wait for this stop to end, and then count as running.
  int joining_ = 0;
  bool stopping_ = false;
  MutatorRecord* stopper_ = nullptr;  // Valid during a stop.
  bool is_closed_ = false;
  std::atomic<const char*> why_broken_ = nullptr;  // The fatal message.
  // A ticket lock: a stopper waits until as many have ended as were asked
  // before.
  uint64_t stops_asked_ = 0;
  uint64_t stops_ended_ = 0;

  uint64_t lanes_chosen_ = 0;
  const Job* job_ = nullptr;  // From Share().
  uint64_t jobs_offered_ = 0;
  int helpers_wanted_ = 0;
  int helpers_at_work_ = 0;
};

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_WORLD_H_
