// The ways in which a program steers collection.

#include <algorithm>
#include <chrono>
#include <mutex>

#include "gleaner/mutator.h"
#include "runtime/core.h"
#include "runtime/pause.h"

namespace gleaner {

using internal::MutatorRecord;
using internal::Pause;
using internal::RuntimeCore;

void Mutator::Collect(CollectionKind kind) {
  RuntimeCore& core = runtime();
  contents_.record->CheckMayPause("Collect()");
  const Pause pause(core, *contents_.record);
  const bool is_minor =
      kind == CollectionKind::kMinor && core.traits.has_minor_collections();
  core.controller.Run(is_minor ? gc::Step::kMinor : gc::Step::kFull,
                      "requested", {.is_requested = true});
  core.pacing.thrashing.Reset();
}

void Mutator::ReleaseMemory() {
  RuntimeCore& core = runtime();
  contents_.record->CheckMayPause("ReleaseMemory()");
  const Pause pause(core, *contents_.record);
  core.controller.Run(gc::Step::kFull, "requested",
                      {.compact = true, .is_requested = true});
  core.native_resource.EmptyCache();
  core.memory.TrimAll();
  core.pacing.thrashing.Reset();
}

bool Mutator::CollectFor(std::chrono::nanoseconds budget) {
  using enum gc::SlowPath::Donation;
  RuntimeCore& core = runtime();
  MutatorRecord& record = *contents_.record;
  record.CheckMayPause("CollectFor()");
  const auto deadline = gc::Clock::now() + std::min<std::chrono::nanoseconds>(
                                               budget, std::chrono::hours(1));
  for (;;) {
    Safepoint();
    const internal::BusyScope busy(record);
    const gc::SlowPath::Donation result =
        core.slow_path.Donate(record.local, deadline);
    if (result == kNothingToDo || result == kLater) return result == kLater;
    if (result == kProgress) continue;
    const Pause pause(core, record);
    // Another thread may have come first.
    if (core.controller.is_marking() != (result == kFinishDue)) continue;
    core.controller.Run(
        result == kFinishDue ? gc::Step::kCycleEnd : gc::Step::kCycleStart,
        "donated time");
  }
}

bool Mutator::CollectStep(size_t bytes) {
  RuntimeCore& core = runtime();
  MutatorRecord& record = *contents_.record;
  record.CheckMayPause("CollectStep()");
  bytes = std::max(bytes, 4 * kKiB);
  gc::IncrementalMarker* const marker = core.controller.marker();
  if (marker == nullptr) {
    const size_t in_use = BytesInUse();
    std::unique_lock guard(core.heap_lock.lock());
    const bool is_paid_for = core.pacing.pacer.AddStep(bytes, in_use);
    guard.unlock();
    if (is_paid_for) Collect();
    return is_paid_for;
  }
  if (!marker->is_active()) {
    const Pause pause(core, record);
    // Another thread may have come first.
    if (!marker->is_active()) {
      core.controller.Run(gc::Step::kCycleStart, "requested");
    }
  }
  {
    const internal::BusyScope busy(record);
    if (marker->is_active() && marker->Mark(bytes)) return false;
  }
  const Pause pause(core, record);
  if (marker->is_active()) {
    core.controller.Run(gc::Step::kCycleEnd, "requested");
  }
  return true;
}

bool Mutator::SetAutomaticCollection(bool is_on) {
  RuntimeCore& core = runtime();
  const auto guard = core.heap_lock.LockUnlessExclusive();
  const bool was_on = !core.pacing.budget.is_suspended();
  core.pacing.budget.set_suspended(!is_on);
  core.allocator.Charge(&contents_.record->local, 0);
  return was_on;
}

size_t Mutator::BytesInUse() {
  RuntimeCore& core = runtime();
  const auto guard = core.heap_lock.LockUnlessExclusive();
  core.ReportOutsideBytes(*contents_.record);
  core.allocator.Account(contents_.record->local);
  return core.meter.totals.live_bytes +
         (core.allocator.used_bytes() - core.allocated_at_last_step) +
         core.memory.native_bytes() - core.native_resource.cached_bytes() +
         core.reachability.destructors().outside_bytes();
}

}  // namespace gleaner
