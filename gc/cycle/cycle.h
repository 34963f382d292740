#ifndef GLEANER_GC_CYCLE_CYCLE_H_
#define GLEANER_GC_CYCLE_CYCLE_H_

#include <atomic>
#include <cstddef>
#include <cstdint>

#include "gc/cycle/grey_pool.h"
#include "gc/mark/mark_worker.h"
#include "gc/object_model.h"
#include "gc/report/timeline.h"

namespace gleaner::gc {

struct Context;

// Marks the heap while the program runs, as it was when the cycle started
// (Yuasa's snapshot, 1990, an object at a time). What is allocated or promoted
// meanwhile survives. Incremental and concurrent marking differ only in whether
// helpers take part: in both, a mutator that allocates too far ahead marks too.
//
// Start(), Drain() and End() need a pause; the first and last, no young object.
class Cycle {
 public:
  explicit Cycle(Context& context);
  ~Cycle();

  bool is_active() const { return active_; }
  ScanState scanned() const { return scanned_; }

  // `young` is the mask of the stages that minor collections deal with, if any.
  void Start(uint64_t young);

  // The barriers: before a store, and for the target of a weak reference.
  // `is_new` says that the host is known to be from after the start.
  void BeforeStore(Object* host, const void* place, bool is_new);
  void Keep(Object* object);

  // How many bytes marking is behind the program, which has allocated
  // `allocated` since the start. The caller holds the heap's lock.
  size_t Debt(size_t allocated) const;

  // Whether the heap has grown by more than was planned. It needs the lock too.
  bool is_outrun() const { return Growth() > runway_; }

  // Marks about `bytes`, until `deadline` at the latest. False if it ran out of
  // work that no other thread has in hand.
  bool Mark(size_t bytes,
            Clock::time_point deadline = Clock::time_point::max());

  // Whether ending now would take a short pause.
  bool is_drained() { return pool_.is_drained(); }

  // The mutators do the rest.
  void DismissHelpers();

  // Marks all that is strongly reachable.
  void Drain();

  // Resolves weak references, and destroys what is dead. Returns the bytes that
  // were reachable at the start.
  size_t End();

 private:
  bool Step(size_t bytes, bool is_helper);
  void Count(const MarkTally& tally);
  void CheckNotForked() const;
  size_t BytesOutsideBlocks() const;
  size_t Growth() const;

  Context& context_;
  GreyPool pool_;
  bool active_ = false;
  bool helped_ = false;
  ScanState scanned_ = ScanState::kOdd;
  uint64_t young_ = 0;

  // The plan: mark `expected_` bytes, or `most_`, before `runway_` are taken.
  size_t expected_ = 0;
  size_t most_ = 0;
  size_t runway_ = 0;
  size_t others_at_start_ = 0;

  alignas(64) std::atomic<size_t> marked_bytes_ = 0;
  std::atomic<uint64_t> objects_ = 0;
  std::atomic<uint64_t> objects_by_helpers_ = 0;
  std::atomic<uint64_t> slots_ = 0;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_CYCLE_CYCLE_H_
