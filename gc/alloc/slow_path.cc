#include "gc/alloc/slow_path.h"

#include <algorithm>
#include <thread>

#include "base/check.h"
#include "gc/pacing/sizes.h"

namespace gleaner::gc {
namespace {

constexpr size_t kBlocksReclaimedAtOnce = 8;

}  // namespace

Object* SlowPath::Allocate(LocalAllocator& local, const Request& request,
                           bool may_pause) {
  std::unique_lock guard(heap_lock_);
  if (!Admit(guard, local, request.size, may_pause)) return nullptr;
  Object* const object = allocator_.Allocate(local, request);
  if (object != nullptr && !pacing_.trigger.is_under_stress()) {
    allocator_.Provide(local, request);
  }
  return object;
}

std::byte* SlowPath::ReserveLarge(LocalAllocator& local,
                                  const Request& request) {
  std::unique_lock guard(heap_lock_);
  if (!Admit(guard, local, request.size, /*may_pause=*/true)) return nullptr;
  return space_.large.Reserve(request.type, request.length, request.size);
}

bool SlowPath::Admit(std::unique_lock<base::Lock>& guard, LocalAllocator& local,
                     size_t size, bool may_pause) {
  allocator_.Account(local);
  const bool is_stopped = pacing_.budget.is_suspended();
  if (pacing_.assists.BytesUntilAssist(pacing_.budget.consumed()) == 0)
      [[unlikely]] {
    if (!Assist(guard) && may_pause && !is_stopped) return false;
    if (!guard) guard.lock();
  }
  pacing_.trigger.CountAllocation();
  if (pacing_.trigger.is_stress_due() && !is_stopped) return false;
  if (allocator_.Allows(size)) return true;
  allocator_.Retire(local);  // What it has not used may make the difference.
  return allocator_.Allows(size);
}

bool SlowPath::Assist(std::unique_lock<base::Lock>& guard) {
  GLEANER_DCHECK(guard.owns_lock());
  const uint64_t consumed = pacing_.budget.consumed();
  pacing_.assists.NoteAssist(consumed);
  if (!controller_.is_marking()) {
    space_.swept.ReclaimPending(kBlocksReclaimedAtOnce);
    if (!space_.swept.has_pending_blocks()) {
      pacing_.assists.EndAssists();
      controller_.Trim();
    }
    return true;
  }
  IncrementalMarker& marker = controller_.active_marker();
  const Ledger ledger = controller_.ReadLedger();
  const size_t debt = pacing_.assists.Debt(
      ledger, consumed, marker.marked_bytes(), marker.is_helped());
  const bool is_outrun = pacing_.assists.IsOutrun(ledger);
  guard.unlock();
  if (debt > 0 || is_outrun) {
    const Clock::time_point start = Clock::now();
    // Half of the target, since an assist may follow a minor collection.
    const auto deadline =
        start +
        (PauseTarget(options_).value_or(std::chrono::microseconds()) / 2);
    // A mutator that has outrun the markers waits for them, if it finds no
    // work.
    while (!marker.Mark(std::max(debt, AssistPacer::kLeastSlice), deadline) &&
           is_outrun && !marker.is_drained() && Clock::now() < deadline) {
      std::this_thread::yield();
    }
    controller_.observer().AfterAssist(Clock::now() - start);
  }
  if (!marker.is_drained()) return true;
  guard.lock();
  return !PrepareToFinish();
}

bool SlowPath::PrepareMarking(size_t allocating) {
  // The verifier reads the marks.
  if (options_.verify) return true;
  // The heap grows by a few percent at most before all are done.
  constexpr size_t kLeastBlocks = 512;
  const size_t growth = std::max(allocating, options_.nursery.value_or(0));
  return space_.swept.PrepareMarking(
      std::max(kLeastBlocks, growth / (Block::kSize / 32)));
}

bool SlowPath::PrepareToFinish() {
  constexpr size_t kSiftedAtOnce = 2048;
  return controller_.reachability().Sift(kSiftedAtOnce);
}

SlowPath::Donation SlowPath::Donate(LocalAllocator& local,
                                    Clock::time_point deadline) {
  IncrementalMarker* const marker = controller_.marker();
  if (marker == nullptr) return Donation::kNothingToDo;
  std::unique_lock guard(heap_lock_);
  allocator_.Account(local);
  const Budget& budget = pacing_.budget;
  const bool should_start =
      pacing_.pacer.ShouldStartEarly(controller_.ReadLedger().marked +
                                     budget.in_free_runs()) &&
      budget.allocated() > pacing_.pacer.allocated_at_last_full();
  if (!marker->is_active() && !space_.swept.has_pending_blocks() &&
      !should_start) {
    return Donation::kNothingToDo;
  }
  if (Clock::now() >= deadline) return Donation::kLater;
  if (space_.swept.has_pending_blocks()) {
    space_.swept.ReclaimPending(kBlocksReclaimedAtOnce);
    return Donation::kProgress;
  }
  if (!marker->is_active()) {
    return PrepareMarking() ? Donation::kStartDue : Donation::kProgress;
  }
  if (marker->is_drained()) {
    return PrepareToFinish() ? Donation::kFinishDue : Donation::kProgress;
  }
  guard.unlock();
  return marker->Mark(2 * AssistPacer::kLeastSlice) || marker->is_drained()
             ? Donation::kProgress
             : Donation::kLater;
}

}  // namespace gleaner::gc
