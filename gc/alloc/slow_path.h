#ifndef GLEANER_GC_ALLOC_SLOW_PATH_H_
#define GLEANER_GC_ALLOC_SLOW_PATH_H_

#include <cstdint>
#include <mutex>
#include <optional>

#include "absl/functional/function_ref.h"
#include "base/lock.h"
#include "gc/alloc/shared_allocator.h"
#include "gc/control/controller.h"

namespace gleaner::gc {

// An allocation that the slow path has turned down.
struct Retry {
  size_t size;
  // Tries it again, with the heap's lock. True if that succeeds.
  absl::FunctionRef<bool()> attempt;
  // Calls the near-limit callback and returns its answer, if there is one.
  absl::FunctionRef<std::optional<size_t>()> ask_for_limit;
};

// What a mutator does when its own memory has run out. It refills its buffers,
// and assists with incremental marking and with reclaiming the blocks
// afterwards. If that is not enough, it collects.
class SlowPath {
 public:
  SlowPath(const Options& options, base::Lock& heap_lock,
           SharedAllocator& allocator, Controller& controller, MarkSpace& space,
           Pacing& pacing)
      : options_(options),
        heap_lock_(heap_lock),
        allocator_(allocator),
        controller_(controller),
        space_(space),
        pacing_(pacing) {}

  // Takes the heap's lock, and may call a Trace() without it. Null if a pause
  // is due, or if the heap is full. Unless `may_pause`, it goes on when only
  // the end of a marking is due.
  Object* Allocate(LocalAllocator& local, const Request& request,
                   bool may_pause);

  // The same, but it only goes as far as LargeSpace::Reserve().
  std::byte* ReserveLarge(LocalAllocator& local, const Request& request);

  enum class Donation : uint8_t {
    kNothingToDo,
    kLater,  // Time is up, or other threads have all the work in hand.
    kProgress,
    kStartDue,  // These two need a pause.
    kFinishDue,
  };
  // Does a little work ahead of need, unless it is past `deadline`.
  Donation Donate(LocalAllocator& local, Clock::time_point deadline);

  // What to try, in order, before an allocation fails; see recovery.cc. Each
  // returns whether the allocation succeeded. The first collects, ever harder,
  // and needs a pause. The second is for a mutator that may not collect, and
  // needs the heap's lock.
  bool CollectUntil(const Retry& retry);
  bool TryWithoutCollecting(LocalAllocator& local, const Retry& retry);

 private:
  // Does the work that is owed, and says whether `size` bytes may be allocated
  // without a pause. If so, `guard` holds the heap's lock again.
  bool Admit(std::unique_lock<base::Lock>& guard, LocalAllocator& local,
             size_t size, bool may_pause);

  // Takes the step that the Trigger chooses, if any, and returns what it took.
  std::optional<Step> TakeDueStep(size_t size);
  bool CollectLastResorts(const Retry& retry);
  bool Attempt(const Retry& retry);
  bool WouldStarveNativeBuffers(size_t size);
  // False unless `limit` is higher than the present one.
  bool RaiseLimit(std::optional<size_t> limit);

  // Each does a little of what the pause at one end of a marking would do, and
  // returns true once none is left. Both need the heap's lock.
  bool PrepareMarking(size_t allocating = 0);
  bool PrepareToFinish();

  // The work that goes with allocating. It releases `guard` before it marks.
  // False if the marking is ready to end.
  bool Assist(std::unique_lock<base::Lock>& guard);

  const Options& options_;
  base::Lock& heap_lock_;
  SharedAllocator& allocator_;
  Controller& controller_;
  MarkSpace& space_;
  Pacing& pacing_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_ALLOC_SLOW_PATH_H_
