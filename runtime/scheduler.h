#ifndef GLEANER_RUNTIME_SCHEDULER_H_
#define GLEANER_RUNTIME_SCHEDULER_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "absl/functional/function_ref.h"
#include "gc/collector.h"
#include "gc/context.h"
#include "gc/verify/verifier.h"
#include "gleaner/runtime.h"
#include "gleaner/stats.h"
#include "runtime/mutator_record.h"
#include "runtime/supply.h"

namespace gleaner::internal {

class RuntimeCore;

// Decides when to collect, and what to try before an allocation fails.
class Scheduler {
 public:
  using Step = CollectionEvent::Kind;

  explicit Scheduler(RuntimeCore& core);

  // No safepoint. Null if one is due, or if the heap is full.
  Object* AllocateWithoutCollecting(MutatorRecord& mutator,
                                    const Request& request);

  // Null if the heap is out of memory.
  Object* CollectAndAllocate(MutatorRecord& mutator, const Request& request);

  // Collects, ever harder, until `attempt` to allocate `size` bytes succeeds.
  // False if the heap is out of memory. `attempt` has the heap's lock.
  bool CollectUntil(MutatorRecord& mutator, size_t size,
                    absl::FunctionRef<bool()> attempt);

  // What Mutator's functions of these names do.
  void Collect(MutatorRecord& mutator, CollectionKind kind);
  void ReleaseMemory(MutatorRecord& mutator);
  bool CollectFor(MutatorRecord& mutator, std::chrono::nanoseconds budget);

  // Fatal where `call` may not stop the world.
  static void CheckMayCollect(const MutatorRecord& mutator, const char* call);

  // The rest need the heap's lock, and Run() a pause.

  // For memory that is not an object's. It may make a collection due, which
  // `mutator` then finds out at its next allocation.
  void Charge(MutatorRecord* mutator, size_t bytes);

  // Returns the step that it took, which may be more than was asked.
  Step Run(Step step, const char* cause, gc::Demand demand = {});

  uint64_t collections() const { return collections_; }
  void set_near_limit_callback(Runtime::NearLimitCallback callback) {
    near_limit_ = std::move(callback);
  }
  // From now on, objects leave room for the memory resource.
  void ExpectNativeBuffers();

 private:
  bool is_stressed() const {
    return context_.options.stress > 0 && allocations_until_stress_ == 0;
  }
  bool IsFullCollectionDue() const;

  // The step that stress, the allowance or a cycle calls for, if any.
  std::optional<Step> DueStep(size_t size);

  // AllocateWithoutCollecting(), when the mutator's stock will not do.
  Object* AllocateWithChecks(MutatorRecord& mutator, const Request& request);

  // The share of marking or sweeping that goes with allocating. False if the
  // cycle is ready to end.
  bool DoChores(MutatorRecord& mutator);
  // If other threads hold all the work, it `waits` for some or returns.
  void MarkSlice(MutatorRecord& mutator, size_t bytes, bool waits);

  bool Escalate(MutatorRecord& mutator, size_t size,
                absl::FunctionRef<bool()> attempt);
  bool RaiseLimit(MutatorRecord& mutator, size_t size);

  void PlanAfterFullCollection(size_t live);
  void RenewAllowance();

  // The memory resource cannot collect, so a pause must come before it runs
  // dry, and must count the heap as full once little of its room is left.
  void LeaveRoomForNativeBuffers();
  bool WouldStarveNativeBuffers(size_t size);
  void Verify(gc::Moment moment);

  RuntimeCore& core_;
  gc::Context& context_;
  gc::Collector& collector_;
  Supply& supply_;

  Runtime::NearLimitCallback near_limit_;
  bool expects_native_buffers_ = false;
  size_t most_room_ = 0;  // Since the last collection that left no garbage.
  uint64_t collections_ = 0;

  int allocations_until_stress_;
  uint64_t stress_count_ = 0;

  // In Supply::consumed_bytes().
  uint64_t cycle_started_at_ = 0;
  uint64_t chores_due_at_ = UINT64_MAX;

  // As of the last full collection.
  uint64_t allocated_then_ = 0;
  size_t live_then_ = 0;
  int futile_collections_ = 0;  // In a row.
};

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_SCHEDULER_H_
