#include "runtime/core.h"

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "gc/collector.h"
#include "gc/space/block.h"
#include "gc/verifier.h"
#include "gc/weak/weak_cells.h"
#include "gleaner/fatal.h"
#include "gleaner/internal/header.h"
#include "gleaner/internal/mutator_state.h"
#include "gleaner/options.h"
#include "gleaner/runtime.h"
#include "gleaner/stats.h"
#include "heap/align.h"
#include "heap/page_source.h"
#include "runtime/options.h"
#include "runtime/supply.h"

namespace gleaner::internal {
namespace {

using gc::SoftPolicy;

// A full collection is futile if it finds the heap all but full and frees next
// to nothing. After this many in a row, the heap counts as out of memory.
constexpr int kMaxFutileCollections = 4;

constexpr uint64_t kStressCollectionsPerFull = 4;

}  // namespace

class RuntimeCore::BusyScope {
 public:
  BusyScope(RuntimeCore& core, const char* activity) : core_(core) {
    // With empty buffers, any allocation reaches CheckMayAllocate().
    if (MutatorState* const mutator = core.roots_.mutator()) {
      core.supply_.Retire(*mutator);
    }
    core.busy_with_ = activity;
  }
  BusyScope(const BusyScope&) = delete;
  BusyScope& operator=(const BusyScope&) = delete;
  ~BusyScope() { core_.busy_with_ = nullptr; }

 private:
  RuntimeCore& core_;
};

absl::StatusOr<std::unique_ptr<Runtime>> RuntimeCore::Create(
    const Options& options, heap::PageSource& pages) {
  if (absl::Status status = Validate(options); !status.ok()) return status;
  return std::unique_ptr<Runtime>(
      new Runtime(std::make_unique<RuntimeCore>(options, pages)));
}

RuntimeCore::RuntimeCore(const Options& options, heap::PageSource& pages)
    : context_(options, pages, roots_),
      collector_(gc::Collector::Create(context_)),
      supply_(context_, *collector_),
      allocations_until_stress_(options.stress) {
  context_.pacer.Plan({}, context_.memory.capacity());
  supply_.Renew(collector_->Allowance());
}

RuntimeCore::~RuntimeCore() {
  CheckMayAllocate("destroying the Runtime");
  if (MutatorState* const mutator = roots_.mutator()) Detach(*mutator);
  roots_.Abandon();
  busy_with_ = "a destructor";
  context_.finalizers.DiscardAll();
  context_.destructors.DestroyAll();
}

void RuntimeCore::Attach(MutatorState& mutator) {
  CheckMayAllocate("creating a Mutator");
  roots_.Attach(mutator);
  mutator.runtime = this;
  mutator.barrier_threshold = collector_->invariants().log != nullptr
                                  ? BarrierState::kQuiet
                                  : BarrierState::kArmed;
}

void RuntimeCore::Detach(MutatorState& mutator) {
  supply_.Retire(mutator);
  roots_.Detach();
}

void RuntimeCore::RefuseWhileBusy(const char* action) const {
  Fatal(absl::StrCat(action, " is not allowed inside ", busy_with_,
                     ": do it afterwards, or in a finalizer"));
}

Object* RuntimeCore::AllocateWithoutCollecting(MutatorState& mutator,
                                               const Request& request) {
  CheckMayAllocate("allocating");
  if (allocations_until_stress_ > 0) {
    if (--allocations_until_stress_ == 0) return nullptr;
  }
  if (!supply_.Allows(request.size)) {
    supply_.Retire(mutator);
    if (!supply_.Allows(request.size)) return nullptr;
  }
  return supply_.Allocate(mutator, request);
}

void RuntimeCore::Charge(size_t bytes) {
  supply_.Charge(bytes);
  if (!supply_.Allows(0)) supply_.Retire(*roots_.mutator());
}

std::optional<CollectionKind> RuntimeCore::DueCollection(size_t size) {
  const bool stressed =
      context_.options.stress > 0 && allocations_until_stress_ == 0;
  if (stressed) {
    allocations_until_stress_ = context_.options.stress;
    if (++stress_collections_ % kStressCollectionsPerFull == 0) {
      return CollectionKind::kFull;
    }
  } else if (supply_.Allows(size)) {
    return std::nullopt;
  }
  return context_.pacer.IsFullCollectionDue(
             context_.settled_bytes(), context_.destructors.outside_bytes())
             ? CollectionKind::kFull
             : CollectionKind::kMinor;
}

bool RuntimeCore::CollectUntil(size_t size, absl::FunctionRef<bool()> attempt) {
  CheckMayAllocate("allocating");
  const std::optional<CollectionKind> due = DueCollection(size);
  if (roots_.mutator()->no_collection_depth > 0) {
    while (!attempt()) {
      if (!RaiseLimit(size)) return false;
    }
    return true;
  }

  const auto worthwhile_attempt = [&] {
    return futile_collections_ < kMaxFutileCollections && attempt();
  };
  // A collection that only stress asked for says nothing about the heap.
  const bool stressed = due && supply_.Allows(size);
  if (stressed) futile_collections_ = 0;
  const char* const cause = stressed ? "stress"
                            : due    ? "allocation"
                                     : "heap full";
  if (RunCollection(due.value_or(CollectionKind::kFull), SoftPolicy::kKeep,
                    cause) == CollectionKind::kMinor) {
    if (attempt()) return true;
    RunCollection(CollectionKind::kFull, SoftPolicy::kKeep, "heap full");
  }
  if (worthwhile_attempt() || ClearSoftUntil(worthwhile_attempt)) return true;

  for (bool raised = true; raised && near_limit_;) {
    raised = RaiseLimit(size);
    RunCollection(CollectionKind::kFull, SoftPolicy::kClearAll, "near limit");
    if (worthwhile_attempt()) return true;
  }
  futile_collections_ = 0;  // Whoever recovers from this starts afresh.
  return false;
}

bool RuntimeCore::ClearSoftUntil(absl::FunctionRef<bool()> attempt) {
  for (const SoftPolicy policy :
       {SoftPolicy::kClearOlderHalf, SoftPolicy::kClearOlderHalf,
        SoftPolicy::kClearOlderHalf, SoftPolicy::kClearAll}) {
    if (!context_.kept_softly) break;
    RunCollection(CollectionKind::kFull, policy, "soft references");
    if (attempt()) return true;
  }
  return false;
}

bool RuntimeCore::RaiseLimit(size_t size) {
  if (!near_limit_) return false;
  const BusyScope busy(*this, "the near-limit callback");
  // A copy, since the callback may replace itself.
  const size_t limit =
      Runtime::NearLimitCallback(near_limit_)(context_.memory.limit(), size);
  if (limit <= context_.memory.limit()) return false;
  context_.memory.SetLimit(limit);
  futile_collections_ = 0;
  return true;
}

void RuntimeCore::Collect(CollectionKind kind) {
  CheckMayAllocate("Collect()");
  if (roots_.mutator()->no_collection_depth > 0) {
    Fatal("Collect() is not allowed inside a NoCollectionScope or Edit()");
  }
  RunCollection(kind, SoftPolicy::kKeep, "requested");
  futile_collections_ = 0;
}

CollectionKind RuntimeCore::RunCollection(CollectionKind kind,
                                          SoftPolicy soft_policy,
                                          const char* cause) {
  const auto start = std::chrono::steady_clock::now();
  const std::lock_guard lock(roots_.mutex());
  const BusyScope busy(*this, "Trace(), a Roots callback or a destructor");
  Stats& stats = context_.stats;
  const size_t held_before = context_.memory.usage().allocated;

  Verify(gc::Moment::kBeforeCollection);
  kind = collector_->Collect(kind, soft_policy);
  Verify(gc::Moment::kAfterCollection);

  stats.live_bytes = context_.settled_bytes() + collector_->copied_bytes();
  const bool full = kind == CollectionKind::kFull;
  if (full) PlanAfterFullCollection();
  supply_.Renew(collector_->Allowance());

  const std::chrono::nanoseconds pause =
      std::chrono::steady_clock::now() - start;
  ++(full ? stats.full_collections : stats.minor_collections);
  stats.total_pause += pause;
  stats.longest_pause = std::max(stats.longest_pause, pause);
  if (context_.options.log) {
    absl::FPrintF(
        stderr, "gleaner: %s collection (%s): %dK -> %dK, %dK live, %.3f ms\n",
        full ? "full" : "minor", cause, held_before / heap::kKiB,
        context_.memory.usage().allocated / heap::kKiB,
        stats.live_bytes / heap::kKiB,
        std::chrono::duration<double, std::milli>(pause).count());
  }
  return kind;
}

void RuntimeCore::PlanAfterFullCollection() {
  const size_t live = context_.stats.live_bytes;
  context_.pacer.Plan({.live = live,
                       .outside = context_.destructors.outside_bytes(),
                       .doomed = context_.doomed_bytes,
                       .roots = context_.root_count},
                      context_.memory.capacity());
  context_.memory.Trim(context_.pacer.headroom() + collector_->Allowance());

  const uint64_t allocated = supply_.allocated_bytes();
  const uint64_t before = std::exchange(live_then_, live) + allocated -
                          std::exchange(allocated_then_, allocated);
  const size_t limit = context_.memory.limit();
  const bool futile =
      context_.memory.room() < (limit / 16) + gc::Block::kSize &&
      before < live + (limit / 50);
  futile_collections_ = futile ? futile_collections_ + 1 : 0;
}

void RuntimeCore::Verify(gc::Moment moment) {
  if (!context_.options.verify) return;
  const absl::Status status =
      gc::Verify(context_, collector_->invariants(), moment);
  if (status.ok()) return;
  Fatal(
      absl::StrCat(moment == gc::Moment::kBeforeCollection ? "before" : "after",
                   " a collection, ", status.message()));
}

Stats RuntimeCore::GetStats() const {
  // Emptying the buffers is invisible, and makes every figure exact.
  auto& self = const_cast<RuntimeCore&>(*this);
  if (MutatorState* const mutator = roots_.mutator()) {
    self.supply_.Retire(*mutator);
  }

  Stats stats = context_.stats;
  stats.collector = NameOf(context_.options.collector);
  stats.allocated_bytes = supply_.allocated_bytes();
  stats.outside_bytes = context_.destructors.outside_bytes();
  stats.heap_bytes = context_.memory.usage().mapped;
  stats.peak_heap_bytes = context_.memory.usage().peak_mapped;
  stats.max_heap = context_.memory.limit();
  stats.spaces = collector_->Spaces(
      {.name = "non-moving",
       .used_bytes = context_.swept.settled_bytes() + supply_.new_swept_bytes(),
       .held_bytes = context_.swept.held_bytes()});
  stats.spaces.push_back(
      {"large", context_.large.used_bytes(), context_.large.used_bytes()});
  return stats;
}

}  // namespace gleaner::internal
