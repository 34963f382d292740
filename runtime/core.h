#ifndef GLEANER_RUNTIME_CORE_H_
#define GLEANER_RUNTIME_CORE_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <memory>
#include <mutex>
#include <optional>
#include <thread>

#include "absl/status/statusor.h"
#include "gc/collector.h"
#include "gc/context.h"
#include "gc/lock.h"
#include "gc/verify/store_audit.h"
#include "gleaner/fatal.h"
#include "gleaner/options.h"
#include "gleaner/runtime.h"
#include "runtime/inspect/snapshot_ids.h"
#include "runtime/mutator_record.h"
#include "runtime/native_resource.h"
#include "runtime/reporter.h"
#include "runtime/root_registry.h"
#include "runtime/scheduler.h"
#include "runtime/supply.h"
#include "runtime/world.h"

namespace gleaner::internal {

// What is behind a Runtime: its parts, and who may use them when.
//
// The heap's lock guards the spaces, the Supply, the Scheduler, the Reporter
// and the lists of destructors and finalizers. Nobody waits for a safepoint
// while holding it. A Pause has it, and the objects and roots as well.
class RuntimeCore {
 public:
  // Takes the heap's lock, unless this thread has it for an Exclusive.
  class HeapLock {
   public:
    explicit HeapLock(RuntimeCore& core)
        : lock_(core.heap_lock_, std::defer_lock) {
      if (!core.is_exclusive_here()) lock_.lock();
    }

   private:
    std::unique_lock<gc::Lock> lock_;
  };

  // The heap's lock, for a scope that calls the embedder's code.
  class Exclusive {
   public:
    explicit Exclusive(RuntimeCore& core);
    Exclusive(const Exclusive&) = delete;
    Exclusive& operator=(const Exclusive&) = delete;
    ~Exclusive();

   private:
    RuntimeCore& core_;
  };

  // Stops all other mutators, with their buffers retired and their logs merged.
  class Pause {
   public:
    Pause(RuntimeCore& core, MutatorRecord& stopper);
    Pause(const Pause&) = delete;
    Pause& operator=(const Pause&) = delete;
    ~Pause();

   private:
    RuntimeCore& core_;
    MutatorRecord& stopper_;
    const gc::Clock::time_point start_;
    std::optional<Exclusive> exclusive_;
    std::unique_lock<std::recursive_mutex> roots_lock_;
    const BusyScope busy_;
    const uint64_t collections_before_;
  };

  static absl::StatusOr<std::unique_ptr<Runtime>> Create(
      const Options& options, const gc::Platform& platform);

  RuntimeCore(const Options& options, const gc::Platform& platform,
              std::unique_ptr<gc::Timeline> timeline);
  ~RuntimeCore();

  void Attach(MutatorState& mutator);
  void Detach(MutatorRecord& record);

  // The barrier's slow path.
  void LogStore(MutatorRecord& record, Object* host, const void* place);

  void AddDestructor(Object* object);

  // Takes one off the queue, or returns null.
  gc::Finalizers::Owned NextFinalizer(const MutatorRecord& record);

  Stats GetStats();

  bool is_exclusive_here() const {
    // Relaxed: a thread only ever finds its own id here by its own store.
    const std::thread::id holder =
        exclusive_thread_.load(std::memory_order_relaxed);
    return holder != std::thread::id() && holder == std::this_thread::get_id();
  }

  // If it has, the barrier logs stores to old objects.
  bool has_minor_collections() const { return has_minor_collections_; }

  gc::Lock& heap_lock() { return heap_lock_; }
  World& world() { return world_; }
  RootRegistry& roots() { return roots_; }
  gc::Context& context() { return context_; }
  gc::Collector& collector() { return *collector_; }
  Supply& supply() { return supply_; }
  Reporter& reporter() { return reporter_; }
  Scheduler& scheduler() { return scheduler_; }
  NativeResource& native_resource() { return native_resource_; }
  SnapshotIds& snapshot_ids() { return snapshot_ids_; }
  gc::StoreAudit* audit() { return audit_.get(); }

 private:
  BarrierThreshold threshold() const;
  void LogExactly(MutatorRecord& record, Object* host, const void* place);
  void ScanBeforeStore(MutatorRecord& record, Object* host, const void* place);

  World world_;
  RootRegistry roots_{world_};
  gc::Context context_;
  const std::unique_ptr<gc::Collector> collector_;
  const bool has_minor_collections_;
  // Counts cannot bear a part that is logged twice, nor the verifier a lost
  // dirty bit. A scavenge can bear both.
  const bool logs_exactly_;
  Supply supply_{context_, *collector_};
  Reporter reporter_{context_, *collector_, supply_};
  Scheduler scheduler_;
  NativeResource native_resource_{*this};
  SnapshotIds snapshot_ids_;
  // Only if checked and verifying.
  const std::unique_ptr<gc::StoreAudit> audit_;

  gc::Lock heap_lock_;
  std::atomic<std::thread::id> exclusive_thread_;

  // By address, so that two threads do not both log one host.
  struct alignas(64) HostLock : gc::Lock {};
  std::array<HostLock, 16> host_locks_;
};

// Fatal if it is gone.
inline RuntimeCore& RuntimeOf(const MutatorState& mutator) {
  if (mutator.runtime == nullptr) [[unlikely]] {
    Fatal("a Mutator was used after its Runtime was destroyed");
  }
  if constexpr (kChecked) CheckThread(mutator, "a Mutator");
  return *mutator.runtime;
}

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_CORE_H_
