#include "runtime/scheduler.h"

#include <algorithm>
#include <mutex>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "gleaner/fatal.h"
#include "runtime/core.h"

namespace gleaner::internal {
namespace {

using gc::SoftPolicy;

// A full collection is futile if it finds the heap all but full and frees next
// to nothing. After this many in a row, the heap counts as out of memory.
constexpr int kMaxFutileCollections = 4;

constexpr uint64_t kStressStepsPerFull = 4;
constexpr uint64_t kStressStepsPerCycle = 16;

constexpr size_t kBytesBetweenChores = 32 * heap::kKiB;
constexpr size_t kBlocksSettledPerChore = 8;
constexpr size_t kLeastSlice = 64 * heap::kKiB;

}  // namespace

Scheduler::Scheduler(RuntimeCore& core)
    : core_(core),
      context_(core.context()),
      collector_(core.collector()),
      supply_(core.supply()),

      allocations_until_stress_(context_.options.stress) {
  context_.pacer.Plan({}, context_.memory.capacity());
  RenewAllowance();
}

Object* Scheduler::AllocateWithoutCollecting(MutatorRecord& mutator,
                                             const Request& request) {
  if (mutator.busy_with == nullptr && !mutator.state.stop_requested)
      [[likely]] {
    if (Object* const object = Supply::AllocateFromStock(mutator, request))
        [[likely]] {
      return object;
    }
  }
  return AllocateWithChecks(mutator, request);
}

[[gnu::noinline]] Object* Scheduler::AllocateWithChecks(
    MutatorRecord& mutator, const Request& request) {
  mutator.CheckIdle("allocating");
  const bool may_stop = mutator.state.no_collection_depth == 0;
  if (mutator.state.stop_requested && may_stop) return nullptr;
  std::unique_lock lock(core_.heap_lock());
  supply_.Account(mutator);
  if (supply_.consumed_bytes() >= chores_due_at_) [[unlikely]] {
    lock.unlock();
    if (!DoChores(mutator) && may_stop) return nullptr;
    lock.lock();
  }
  if (context_.options.stress > 0) [[unlikely]] {
    if (allocations_until_stress_ > 0) --allocations_until_stress_;
    if (is_stressed()) return nullptr;
  }
  if (!supply_.Allows(request.size)) {
    supply_.Retire(mutator);
    if (!supply_.Allows(request.size)) return nullptr;
  }
  Object* const object = supply_.Allocate(mutator, request);
  if (object != nullptr && context_.options.stress == 0) {
    const uint64_t consumed = supply_.consumed_bytes();
    supply_.Restock(mutator, request,
                    chores_due_at_ - std::min(chores_due_at_, consumed));
  }
  return object;
}

Object* Scheduler::CollectAndAllocate(MutatorRecord& mutator,
                                      const Request& request) {
  Object* object = nullptr;
  CollectUntil(mutator, request.size, [&] {
    object = supply_.Allocate(mutator, request);
    return object != nullptr;
  });
  return object;
}

void Scheduler::Charge(MutatorRecord* mutator, size_t bytes) {
  supply_.Charge(bytes);
  if (mutator == nullptr) return;
  supply_.Account(*mutator);
  if (!supply_.Allows(0) || supply_.consumed_bytes() >= chores_due_at_) {
    supply_.Retire(*mutator);
  }
}

bool Scheduler::DoChores(MutatorRecord& mutator) {
  std::unique_lock lock(core_.heap_lock());
  chores_due_at_ = supply_.consumed_bytes() + kBytesBetweenChores;
  if (!context_.in_cycle()) {
    context_.swept.SettleOverdue(kBlocksSettledPerChore);
    if (!context_.swept.has_overdue()) {
      chores_due_at_ = UINT64_MAX;
      context_.memory.Trim(context_.pacer.headroom() + collector_.Allowance());
    }
    return true;
  }
  const size_t debt =
      context_.cycle->Debt(supply_.consumed_bytes() - cycle_started_at_);
  const bool outrun = context_.cycle->is_outrun();
  lock.unlock();
  if (debt > 0 || outrun) {
    MarkSlice(mutator, std::max(debt, kLeastSlice), outrun);
  }
  return !context_.cycle->is_drained();
}

void Scheduler::MarkSlice(MutatorRecord& mutator, size_t bytes, bool waits) {
  const gc::Clock::time_point start = gc::Clock::now();
  // Half, since a slice may follow a minor collection at once.
  const gc::Clock::time_point deadline = start + (*context_.pause_target / 2);
  const BusyScope busy(mutator);
  while (!context_.cycle->Mark(bytes, deadline) && waits &&
         !context_.cycle->is_drained() && gc::Clock::now() < deadline) {
    std::this_thread::yield();
  }
  const std::lock_guard lock(core_.heap_lock());
  core_.reporter().AddPause(gc::Clock::now() - start);
}

bool Scheduler::IsFullCollectionDue() const {
  return context_.pacer.IsFullCollectionDue(
      context_.settled_bytes() + context_.memory.native_growth(),
      context_.destructors.outside_bytes());
}

std::optional<Scheduler::Step> Scheduler::DueStep(size_t size) {
  const bool stressed = is_stressed();
  if (stressed) {
    allocations_until_stress_ = context_.options.stress;
    ++stress_count_;
  }
  const bool due = stressed || !supply_.Allows(size);
  if (context_.in_cycle()) {
    if (stressed) context_.cycle->Mark(256);
    if (context_.cycle->is_drained() ||
        (stressed && stress_count_ % kStressStepsPerCycle == 0)) {
      return Step::kCycleEnd;
    }
    return due && core_.has_minor_collections() ? std::optional(Step::kMinor)
                                                : std::nullopt;
  }
  if (!due) return std::nullopt;
  const bool stressed_in_full =
      stressed && stress_count_ % kStressStepsPerFull == 1;
  if (core_.has_minor_collections() && !stressed_in_full &&
      !IsFullCollectionDue()) {
    return Step::kMinor;
  }
  return context_.cycle != nullptr ? Step::kCycleStart : Step::kFull;
}

bool Scheduler::CollectUntil(MutatorRecord& mutator, size_t size,
                             absl::FunctionRef<bool()> attempt) {
  mutator.CheckIdle("allocating");
  if (mutator.state.no_collection_depth > 0) {
    const RuntimeCore::Exclusive exclusive(core_);
    if (attempt()) return true;
    supply_.Dismiss(mutator);
    context_.swept.SettleOverdue();
    while (!attempt()) {
      if (!RaiseLimit(mutator, size)) return false;
    }
    return true;
  }
  while (mutator.state.stop_requested) {
    core_.world().Leave(mutator);
    core_.world().Rejoin(mutator);
    const std::lock_guard lock(core_.heap_lock());
    if (supply_.Allows(size) && attempt()) return true;
  }

  const RuntimeCore::Pause pause(core_, mutator);
  // A collection that only stress asked for says nothing about the heap.
  const bool stressed = is_stressed() && supply_.Allows(size);
  if (stressed) futile_collections_ = 0;
  const auto worthwhile_attempt = [&] {
    if (futile_collections_ >= kMaxFutileCollections) return false;
    if (attempt()) return true;
    if (!context_.swept.has_overdue()) return false;
    context_.swept.SettleOverdue();
    return attempt();
  };

  std::optional<Step> step = DueStep(size);
  if (step) {
    step = Run(*step, stressed                  ? "stress"
                      : step == Step::kCycleEnd ? "marking done"
                                                : "allocation");
  } else if (!supply_.Allows(size)) {
    RenewAllowance();
  }
  if ((step == Step::kFull || !WouldStarveNativeBuffers(size)) &&
      worthwhile_attempt()) {
    return true;
  }
  if (context_.in_cycle()) {
    ++context_.stats.overrun_cycles;
    Run(Step::kCycleEnd, "heap full");
    if (!WouldStarveNativeBuffers(size) && worthwhile_attempt()) return true;
  }
  if (step != Step::kFull || collector_.CouldCompact()) {
    Run(Step::kFull, "heap full", {.compact = true});
    if (worthwhile_attempt()) return true;
  }
  return Escalate(mutator, size, worthwhile_attempt);
}

bool Scheduler::Escalate(MutatorRecord& mutator, size_t size,
                         absl::FunctionRef<bool()> attempt) {
  for (const SoftPolicy policy :
       {SoftPolicy::kClearOlderHalf, SoftPolicy::kClearOlderHalf,
        SoftPolicy::kClearOlderHalf, SoftPolicy::kClearAll}) {
    if (!context_.kept_softly) break;
    Run(Step::kFull, "soft references",
        {.soft_policy = policy, .compact = true});
    if (attempt()) return true;
  }
  for (bool raised = true; raised && near_limit_;) {
    raised = RaiseLimit(mutator, size);
    Run(Step::kFull, "near limit",
        {.soft_policy = SoftPolicy::kClearAll, .compact = true});
    if (attempt()) return true;
  }
  futile_collections_ = 0;  // Whoever recovers from this starts afresh.
  return false;
}

bool Scheduler::RaiseLimit(MutatorRecord& mutator, size_t size) {
  if (!near_limit_) return false;
  supply_.Retire(mutator);
  const BusyScope busy(mutator, "the near-limit callback");
  // A copy, since the callback may replace itself.
  const size_t limit =
      Runtime::NearLimitCallback(near_limit_)(context_.memory.limit(), size);
  if (limit <= context_.memory.limit()) return false;
  context_.memory.SetLimit(limit);
  futile_collections_ = 0;
  return true;
}

void Scheduler::CheckMayCollect(const MutatorRecord& mutator,
                                const char* call) {
  mutator.CheckIdle(call);
  if (mutator.state.no_collection_depth > 0) {
    MutatorRecord::Refuse(call, "a NoCollectionScope or Edit()");
  }
}

void Scheduler::Collect(MutatorRecord& mutator, CollectionKind kind) {
  CheckMayCollect(mutator, "Collect()");
  const RuntimeCore::Pause pause(core_, mutator);
  Run(kind == CollectionKind::kMinor && core_.has_minor_collections()
          ? Step::kMinor
          : Step::kFull,
      "requested");
  futile_collections_ = 0;
}

void Scheduler::ReleaseMemory(MutatorRecord& mutator) {
  CheckMayCollect(mutator, "ReleaseMemory()");
  const RuntimeCore::Pause pause(core_, mutator);
  Run(Step::kFull, "requested", {.compact = true});
  context_.memory.TrimAll();
  futile_collections_ = 0;
}

bool Scheduler::CollectFor(MutatorRecord& mutator,
                           std::chrono::nanoseconds budget) {
  CheckMayCollect(mutator, "CollectFor()");
  if (context_.cycle == nullptr) return false;
  const gc::Clock::time_point deadline =
      gc::Clock::now() +
      std::min<std::chrono::nanoseconds>(budget, std::chrono::hours(1));
  const auto take = [&](Step step) {
    const RuntimeCore::Pause pause(core_, mutator);
    // Another thread may have come first.
    if (context_.in_cycle() == (step == Step::kCycleEnd)) {
      Run(step, "donated time");
    }
  };
  for (;;) {
    mutator.state.owner->Safepoint();
    std::unique_lock lock(core_.heap_lock());
    supply_.Account(mutator);
    // Starting early pays only once half of the planned growth has happened.
    const size_t old_bytes =
        context_.settled_bytes() + supply_.new_swept_bytes();
    const bool should_start = 2 * context_.pacer.GrowthLeft(old_bytes) <
                                  context_.pacer.GrowthLeft(live_then_) &&
                              supply_.allocated_bytes() > allocated_then_;
    if (!context_.in_cycle() && !context_.swept.has_overdue() &&
        !should_start) {
      return false;
    }
    if (gc::Clock::now() >= deadline) return true;
    if (context_.swept.has_overdue()) {
      context_.swept.SettleOverdue(kBlocksSettledPerChore);
      continue;
    }
    lock.unlock();
    if (!context_.in_cycle()) {
      take(Step::kCycleStart);
    } else if (context_.cycle->is_drained()) {
      take(Step::kCycleEnd);
    } else {
      const BusyScope busy(mutator);
      if (!context_.cycle->Mark(2 * kLeastSlice) &&
          !context_.cycle->is_drained()) {
        return true;
      }
    }
  }
}

Scheduler::Step Scheduler::Run(Step step, const char* cause,
                               gc::Demand demand) {
  if (context_.in_cycle()) {
    // An overflowed log needs the marks, to find the old objects.
    if (step == Step::kMinor && context_.log.stores.overflowed()) {
      step = Step::kCycleEnd;
    }
    if (step == Step::kFull) Run(Step::kCycleEnd, cause);
  }
  core_.reporter().BeginCollection();
  Verify(gc::Moment::kBeforeCollection);
  std::optional<size_t> marked;
  if (step == Step::kCycleStart) {
    collector_.PromoteAll();
    context_.cycle->Start(collector_.invariants().young);
    chores_due_at_ = cycle_started_at_ = supply_.consumed_bytes();
  } else if (step == Step::kCycleEnd) {
    context_.cycle->Drain();
    collector_.PromoteAll();
    context_.cycle->Drain();  // Destructors may have read weak references.
    marked = context_.cycle->End();
    ++context_.stats.marking_cycles;
  } else {
    demand.kind =
        step == Step::kMinor ? CollectionKind::kMinor : CollectionKind::kFull;
    if (collector_.Collect(demand) == CollectionKind::kFull) step = Step::kFull;
  }
  Verify(gc::Moment::kAfterCollection);

  ++collections_;
  context_.stats.live_bytes =
      context_.settled_bytes() + collector_.copied_bytes();
  if (step == Step::kFull) most_room_ = 0;
  if (step == Step::kMinor) ++context_.stats.minor_collections;
  if (step == Step::kFull || step == Step::kCycleEnd) {
    ++context_.stats.full_collections;
    PlanAfterFullCollection(marked.value_or(context_.stats.live_bytes));
  }
  RenewAllowance();
  core_.reporter().EndCollection(step, cause);
  return step;
}

void Scheduler::PlanAfterFullCollection(size_t live) {
  gc::Memory& memory = context_.memory;
  context_.pacer.Plan(
      {.live = live,
       .outside = context_.destructors.outside_bytes(),
       .doomed = context_.doomed_bytes,
       .roots = context_.root_count},
      memory.capacity() - std::min(memory.capacity(), memory.native_bytes()));
  memory.ResetNativeGrowth();
  if (!context_.swept.has_overdue()) {
    memory.Trim(context_.pacer.headroom() + collector_.Allowance());
  }

  const uint64_t allocated = supply_.allocated_bytes();
  const uint64_t before = std::exchange(live_then_, live) + allocated -
                          std::exchange(allocated_then_, allocated);
  const bool futile =
      memory.room() < (memory.limit() / 16) + gc::Block::kSize &&
      before < live + (memory.limit() / 50);
  futile_collections_ = futile ? futile_collections_ + 1 : 0;
}

void Scheduler::ExpectNativeBuffers() {
  if (!std::exchange(expects_native_buffers_, true)) {
    LeaveRoomForNativeBuffers();
  }
}

void Scheduler::LeaveRoomForNativeBuffers() {
  const size_t room = context_.memory.room();
  most_room_ = std::max(most_room_, room);
  supply_.set_least_room(room -
                         std::min(room, std::max(room / 2, gc::Block::kSize)));
}

bool Scheduler::WouldStarveNativeBuffers(size_t size) {
  const auto starving = [&] {
    return !supply_.LeavesRoom(size, most_room_ / 8);
  };
  if (!expects_native_buffers_ || !starving()) return false;
  context_.swept.SettleOverdue();
  return starving();
}

void Scheduler::RenewAllowance() {
  supply_.Renew(collector_.Allowance());
  if (expects_native_buffers_) LeaveRoomForNativeBuffers();
}

void Scheduler::Verify(gc::Moment moment) {
  if (!context_.options.verify) return;
  const absl::Status status =
      gc::Verify(context_, collector_.invariants(), moment, core_.audit());
  if (status.ok()) return;
  Fatal(
      absl::StrCat(moment == gc::Moment::kBeforeCollection ? "before" : "after",
                   " a collection, ", status.message()));
}

}  // namespace gleaner::internal
