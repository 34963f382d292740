#ifndef GLEANER_GC_PHASES_INCREMENTAL_INCREMENTAL_MARKER_H_
#define GLEANER_GC_PHASES_INCREMENTAL_INCREMENTAL_MARKER_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <mutex>

#include "base/lock.h"
#include "gc/barrier/write_barrier.h"
#include "gc/phases/incremental/grey_pool.h"
#include "gc/phases/mark/marker.h"
#include "gc/space/mark_space.h"
#include "gleaner/options.h"

namespace gleaner::gc {

// Marks the heap while the program runs, as it was when marking started
// (Yuasa's snapshot, 1990, an object at a time). What is allocated or promoted
// meanwhile survives. Incremental and concurrent marking differ only in whether
// helpers take part: in both, mutators mark too if they allocate too fast.
//
// Start(), Drain() and Finish() need a pause. Start() and Finish() also need
// every object to be in the MarkSpace.
class IncrementalMarker final : private SnapshotMarker {
 public:
  IncrementalMarker(MarkingMode mode, MarkSpace& space, WriteBarrier& barrier,
                    Reachability& reachability, Helpers& helpers, Meter& meter);
  ~IncrementalMarker();

  // Clears the marks and makes the roots grey. `young` is the mask of the
  // stages that minor collections deal with meanwhile, if there are any.
  void Start(uint64_t young);

  // Marks about `bytes`, until `deadline` at the latest, on any mutator's
  // thread. False if it ran out of work that no other thread has in hand.
  bool Mark(size_t bytes,
            Clock::time_point deadline = Clock::time_point::max());

  // Marks all that is strongly reachable, and stops the helpers.
  void Drain();

  // Has `marker` visit the roots again and resolve the weak references. Returns
  // the bytes that were reachable at the start.
  size_t Finish(Marker& marker);

  bool is_active() const { return barrier_.is_marking(); }
  // Whether no object is grey, so that finishing would take a short pause.
  bool is_drained() { return pool_.is_drained(); }
  bool is_helped() const { return helpers_.has_background(); }
  size_t marked_bytes() const { return marked_bytes_; }

  // What an object that is promoted now starts with, so that it is not scanned.
  ScanState state_of_promoted() const {
    return is_active() ? scanned_ : ScanState::kNever;
  }

  // Each mutator calls these around its use of the heap. A lone one that has no
  // helpers marks without atomic operations.
  void AddMutator() {
    const std::lock_guard guard(solo_lock_);
    ++mutators_;
  }
  void RemoveMutator() { --mutators_; }

  // For the child of a fork().
  void ForgetOtherThreads() {
    pool_.lock().ForgetHolder();
    solo_lock_.ForgetHolder();
  }

 private:
  void BeforeStore(Part part) override;
  void AfterWeakRead(Object* target) override;

  bool Step(size_t bytes, bool is_helper);
  void Count(const MarkTally& tally);

  const MarkingMode mode_;
  MarkSpace& space_;
  WriteBarrier& barrier_;
  Reachability& reachability_;
  Helpers& helpers_;
  Meter& meter_;
  GreyPool pool_;
  uint64_t young_ = 0;
  std::atomic<int> mutators_ = 0;
  base::Lock solo_lock_{base::LockRank::kHost};  // Held while one marks alone.

  // All markers add to these, which Finish() moves to the Meter.
  alignas(64) std::atomic<size_t> marked_bytes_ = 0;
  std::atomic<uint64_t> objects_ = 0;
  std::atomic<uint64_t> objects_by_helpers_ = 0;
  std::atomic<uint64_t> slots_ = 0;
  std::atomic<uint64_t> native_places_ = 0;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_PHASES_INCREMENTAL_INCREMENTAL_MARKER_H_
