#include "runtime/core.h"

#include <algorithm>
#include <utility>

#include "gleaner/fatal.h"
#include "runtime/options.h"

namespace gleaner::internal {

RuntimeCore::Exclusive::Exclusive(RuntimeCore& core) : core_(core) {
  core_.heap_lock_.lock();
  core_.exclusive_thread_ = std::this_thread::get_id();
}

RuntimeCore::Exclusive::~Exclusive() {
  core_.exclusive_thread_ = std::thread::id();
  core_.heap_lock_.unlock();
}

RuntimeCore::Pause::Pause(RuntimeCore& core, MutatorRecord& stopper)
    : core_(core),
      stopper_(stopper),
      start_(core.world_.Stop(stopper)),
      exclusive_(std::in_place, core),
      roots_lock_(core.roots_.mutex()),
      busy_(stopper),
      collections_before_(core.scheduler_.collections()) {
  size_t active = 0;
  core_.world_.mutators().ForEach([&](MutatorRecord* record) {
    if (core_.supply_.IsActive(*record)) ++active;
    // With empty buffers, any allocation by the embedder's code gets caught.
    core_.supply_.Retire(*record);
    core_.context_.log.TakeAll(record->log);
  });
  core_.context_.mutators = std::max<size_t>(active, 1);
  core_.context_.pacer.SetMutators(core_.context_.mutators);
}

RuntimeCore::Pause::~Pause() {
  core_.world_.mutators().ForEach([&](MutatorRecord* record) {
    record->state.barrier_threshold = core_.threshold();
  });
  if (core_.scheduler_.collections() != collections_before_) {
    core_.reporter_.AddPause(gc::Clock::now() - start_);
  }
  roots_lock_.unlock();
  exclusive_.reset();
  core_.world_.Resume(stopper_);
}

absl::StatusOr<std::unique_ptr<Runtime>> RuntimeCore::Create(
    const Options& options, const gc::Platform& platform) {
  if (absl::Status status = Validate(options); !status.ok()) return status;
  absl::StatusOr<std::unique_ptr<gc::Timeline>> timeline = nullptr;
  if (!options.trace.empty()) timeline = gc::Timeline::Open(options.trace);
  if (!timeline.ok()) return timeline.status();
  return std::unique_ptr<Runtime>(new Runtime(
      std::make_unique<RuntimeCore>(options, platform, *std::move(timeline))));
}

RuntimeCore::RuntimeCore(const Options& options, const gc::Platform& platform,
                         std::unique_ptr<gc::Timeline> timeline)
    : context_(options, platform, roots_, std::move(timeline)),
      collector_(gc::Collector::Create(context_)),
      has_minor_collections_(collector_->invariants().young != 0),
      logs_exactly_(collector_->invariants().counts || options.verify),
      scheduler_(*this),
      audit_(kChecked && options.verify ? std::make_unique<gc::StoreAudit>()
                                        : nullptr) {}

RuntimeCore::~RuntimeCore() {
  if (const MutatorRecord* const record = world_.Current()) {
    record->CheckIdle("destroying the Runtime");
  }
  if (context_.in_cycle()) context_.cycle->DismissHelpers();
  world_.mutators().ForEach([&](MutatorRecord* record) { Detach(*record); });
  roots_.Abandon();
  const Exclusive exclusive(*this);
  context_.finalizers.DiscardAll();
  context_.destructors.DestroyAll();
}

void RuntimeCore::Attach(MutatorState& mutator) {
  if (is_exclusive_here()) {
    MutatorRecord::Refuse("creating a Mutator", BusyScope::kCollecting);
  }
  mutator.runtime = this;
  mutator.record = new MutatorRecord(mutator, context_.memory);
  world_.Attach(*mutator.record);
  mutator.barrier_threshold = threshold();
}

void RuntimeCore::Detach(MutatorRecord& record) {
  const std::unique_ptr<MutatorRecord> owned(&record);
  {
    const HeapLock lock(*this);
    supply_.Dismiss(record);
    context_.log.TakeAll(record.log);
  }
  RootRegistry::Abandon(record.state);
  world_.Detach(record);
  record.state.runtime = nullptr;
  record.state.record = nullptr;
}

BarrierThreshold RuntimeCore::threshold() const {
  // Armed objects include all that a cycle has yet to scan, if there is a log.
  if (has_minor_collections_) return BarrierThreshold::kArmed;
  return context_.in_cycle() ? BarrierThreshold::kAll : BarrierThreshold::kNone;
}

[[gnu::noinline]] void RuntimeCore::ScanBeforeStore(MutatorRecord& record,
                                                    Object* host,
                                                    const void* place) {
  const BusyScope busy(record);
  const uintptr_t offset = reinterpret_cast<uintptr_t>(host) -
                           reinterpret_cast<uintptr_t>(record.last_run.data());
  context_.cycle->BeforeStore(
      host, place, !has_minor_collections_ && offset < record.last_run.size());
}

void RuntimeCore::LogStore(MutatorRecord& record, Object* host,
                           const void* place) {
  record.CheckIdle("Set() or Edit()");
  if (context_.in_cycle()) [[unlikely]] {
    ScanBeforeStore(record, host, place);
  }
  if (!has_minor_collections_) return;
  if (!logs_exactly_) return collector_->LogStore(record.log, host, place);
  // Every store to an old large object comes here, and few are the first.
  // Even if this thread's log has overflowed, another may be noting the part.
  if (!gc::StoreLog::IsLogged(host, place)) LogExactly(record, host, place);
}

[[gnu::noinline]] void RuntimeCore::LogExactly(MutatorRecord& record,
                                               Object* host,
                                               const void* place) {
  const BusyScope busy(record);
  const auto address = reinterpret_cast<uintptr_t>(host);
  const std::lock_guard lock(host_locks_[(address >> 6) % host_locks_.size()]);
  collector_->LogStore(record.log, host, place);
}

void RuntimeCore::AddDestructor(Object* object) {
  const std::lock_guard lock(heap_lock_);
  context_.destructors.Add(object);
}

gc::Finalizers::Owned RuntimeCore::NextFinalizer(const MutatorRecord& record) {
  record.CheckIdle("RunFinalizers()");
  const std::lock_guard lock(heap_lock_);
  return context_.finalizers.Dequeue();
}

Stats RuntimeCore::GetStats() {
  const HeapLock lock(*this);
  // Emptying the buffers is invisible, and makes this thread's share exact.
  if (MutatorRecord* const record = world_.Current()) supply_.Retire(*record);
  return reporter_.GetStats();
}

}  // namespace gleaner::internal
