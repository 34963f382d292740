#ifndef GLEANER_RUNTIME_CORE_H_
#define GLEANER_RUNTIME_CORE_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "gc/collector.h"
#include "gc/context.h"
#include "gc/verifier.h"
#include "gc/weak/weak_cells.h"
#include "gleaner/internal/mutator_state.h"
#include "gleaner/options.h"
#include "gleaner/runtime.h"
#include "gleaner/stats.h"
#include "heap/page_source.h"
#include "runtime/root_registry.h"
#include "runtime/supply.h"

namespace gleaner::internal {

// What is behind a Runtime. It decides when to collect, and what to try before
// an allocation fails.
class RuntimeCore {
 public:
  static absl::StatusOr<std::unique_ptr<Runtime>> Create(
      const Options& options, heap::PageSource& pages);

  RuntimeCore(const Options& options, heap::PageSource& pages);
  ~RuntimeCore();

  void Attach(MutatorState& mutator);
  void Detach(MutatorState& mutator);

  // Null if a collection is due or the heap is full.
  Object* AllocateWithoutCollecting(MutatorState& mutator,
                                    const Request& request);

  // Collects, ever harder, until `attempt` to allocate `size` bytes succeeds.
  // False if the heap is out of memory.
  bool CollectUntil(size_t size, absl::FunctionRef<bool()> attempt);

  // For memory that is not an object's. It may make a collection due.
  void Charge(size_t bytes);

  void Collect(CollectionKind kind);

  // Fatal while the embedder's code is called by a collection.
  void CheckMayAllocate(const char* action) const {
    if (busy_with_ != nullptr) [[unlikely]] {
      RefuseWhileBusy(action);
    }
  }

  Stats GetStats() const;
  void set_near_limit_callback(Runtime::NearLimitCallback callback) {
    near_limit_ = std::move(callback);
  }

  RootRegistry& roots() { return roots_; }
  gc::Context& context() { return context_; }
  gc::Collector& collector() { return *collector_; }
  Supply& supply() { return supply_; }

 private:
  class BusyScope;

  [[noreturn]] void RefuseWhileBusy(const char* action) const;

  // The collection that stress or the allowance calls for, if any.
  std::optional<CollectionKind> DueCollection(size_t size);

  // The last resorts, after a full collection.
  bool ClearSoftUntil(absl::FunctionRef<bool()> attempt);
  bool RaiseLimit(size_t size);

  CollectionKind RunCollection(CollectionKind kind, gc::SoftPolicy soft_policy,
                               const char* cause);
  void PlanAfterFullCollection();
  void Verify(gc::Moment moment);

  RootRegistry roots_;
  gc::Context context_;
  const std::unique_ptr<gc::Collector> collector_;
  Supply supply_;
  Runtime::NearLimitCallback near_limit_;

  const char* busy_with_ = nullptr;
  int allocations_until_stress_;
  uint64_t stress_collections_ = 0;

  // As of the last full collection.
  uint64_t allocated_then_ = 0;
  size_t live_then_ = 0;
  int futile_collections_ = 0;  // In a row.
};

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_CORE_H_
