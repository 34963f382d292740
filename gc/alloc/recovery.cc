// What a SlowPath tries before an allocation fails.

#include "base/check.h"
#include "gc/alloc/slow_path.h"

namespace gleaner::gc {

bool SlowPath::CollectUntil(const Retry& retry) {
  if (space_.memory.is_overdrawn()) {
    controller_.Run(Step::kFull, "heap full", {.compact = true});
  }
  const bool was_full = TakeDueStep(retry.size) == Step::kFull;
  if ((was_full || !WouldStarveNativeBuffers(retry.size)) && Attempt(retry)) {
    return true;
  }

  pacing_.thrashing.set_excused(false);  // What follows is for lack of room.
  if (controller_.is_marking()) {
    controller_.FinishOverrunMarking();
    if (!WouldStarveNativeBuffers(retry.size) && Attempt(retry)) return true;
  }
  if (!was_full || EntryOf(options_.collector).traits.compacts_on_demand) {
    controller_.Run(Step::kFull, "heap full", {.compact = true});
    if (Attempt(retry)) return true;
  }
  if (CollectLastResorts(retry)) return true;
  pacing_.thrashing.Reset();  // Whoever recovers from this starts afresh.
  return false;
}

std::optional<Step> SlowPath::TakeDueStep(size_t size) {
  // Under stress, marking advances by a few objects at each pause.
  constexpr size_t kStressSlice = 256;
  const bool is_stress_due = pacing_.trigger.is_stress_due();
  const bool is_stress_only = is_stress_due && allocator_.Allows(size);
  // A collection that only stress asked for says nothing about the heap.
  if (is_stress_only) pacing_.thrashing.Reset();
  const bool is_budget_spent = !allocator_.Allows(size);
  const bool is_marking = controller_.is_marking();
  if (is_stress_due && is_marking) {
    controller_.active_marker().Mark(kStressSlice);
  }
  const bool has_minor_collections =
      EntryOf(options_.collector).traits.has_minor_collections();
  const Ledger ledger = controller_.ReadLedger();
  std::optional<Step> step = pacing_.trigger.NextStep(
      {.is_budget_spent = is_budget_spent,
       .is_full_collection_due = pacing_.pacer.IsFullCollectionDue(ledger),
       .is_marking = is_marking,
       .is_marking_drained = is_marking && controller_.IsReadyToFinish(),
       .is_atomic_better =
           has_minor_collections && pacing_.pacer.IsAtomicBetter(ledger)});
  const bool is_put_off =
      step == Step::kCycleStart && !is_stress_due && !PrepareMarking(size);
  if (is_put_off) {
    step = has_minor_collections ? std::optional(Step::kMinor) : std::nullopt;
  }
  if (!step) {
    if (is_budget_spent) controller_.RenewBudget();
    if (is_put_off) pacing_.budget.Renew(Block::kSize);
    return std::nullopt;
  }
  if (is_stress_only) return controller_.Run(*step, "stress");
  if (step == Step::kCycleEnd) return controller_.Run(*step, "marking done");
  const bool has_detail =
      step != Step::kMinor && pacing_.pacer.IsFullCollectionDue(ledger);
  return controller_.Run(
      *step, {"allocation",
              has_detail ? pacing_.pacer.WhyFullCollectionIsDue(ledger) : ""});
}

bool SlowPath::CollectLastResorts(const Retry& retry) {
  GLEANER_DCHECK(!controller_.is_marking());
  using enum SoftPolicy;
  for (const SoftPolicy policy :
       {kClearOlderHalf, kClearOlderHalf, kClearOlderHalf, kClearAll}) {
    if (!controller_.kept_softly()) break;
    controller_.Run(Step::kFull, "soft references",
                    {.soft_policy = policy, .compact = true});
    if (Attempt(retry)) return true;
  }
  // The callback may have dropped references, even if the limit stays.
  while (const std::optional<size_t> limit = retry.ask_for_limit()) {
    const bool raised = RaiseLimit(limit);
    controller_.Run(Step::kFull, "near limit",
                    {.soft_policy = kClearAll, .compact = true});
    if (Attempt(retry)) return true;
    if (!raised) break;
  }
  return false;
}

bool SlowPath::TryWithoutCollecting(LocalAllocator& local, const Retry& retry) {
  if (retry.attempt()) return true;
  allocator_.Dismiss(local);
  space_.swept.ReclaimPending();
  while (!retry.attempt()) {
    if (!RaiseLimit(retry.ask_for_limit())) return false;
  }
  return true;
}

bool SlowPath::Attempt(const Retry& retry) {
  if (pacing_.thrashing.is_thrashing()) return false;
  if (retry.attempt()) return true;
  if (!space_.swept.has_pending_blocks()) return false;
  space_.swept.ReclaimPending();
  return retry.attempt();
}

bool SlowPath::WouldStarveNativeBuffers(size_t size) {
  const NativeReserve& reserve = pacing_.native_reserve;
  if (!reserve.is_enabled() ||
      !reserve.WouldStarve(size, space_.memory.room())) {
    return false;
  }
  space_.swept.ReclaimPending();
  return reserve.WouldStarve(size, space_.memory.room());
}

bool SlowPath::RaiseLimit(std::optional<size_t> limit) {
  if (!limit || *limit <= space_.memory.limit()) return false;
  space_.memory.SetLimit(*limit);
  pacing_.thrashing.Reset();
  return true;
}

}  // namespace gleaner::gc
