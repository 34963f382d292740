#include "runtime/process.h"

#include <array>
#include <cstdint>
#include <cstdlib>
#include <mutex>

#include "base/lock.h"
#include "base/os.h"
#include "gc/object/types.h"
#include "gleaner/internal/module.h"
#include "heap/system_pages.h"
#include "runtime/core.h"

namespace gleaner::internal {
namespace {

// A handler for exit() cannot be taken back, so their number needs a bound.
constexpr int kMostExitHandlers = 1024;

constinit base::Lock process_lock(base::LockRank::kProcess);
constinit std::atomic<bool> is_exiting = false;
constinit thread_local int64_t mutators_of_thread = 0;

// Never destroyed: a static Runtime may outlive any other static.
List<ProcessMember>& Members() {
  static auto* const members = new List<ProcessMember>;
  return *members;
}

template <typename Visit>
void ForEachRuntime(Visit visit) {
  Members().ForEach([&](ProcessMember* member) { visit(member->core()); });
}

// Those that are never held around the embedder's code, in the lock order.
std::array<base::Lock*, 6> ShortLocksOf(RuntimeCore& core) {
  return {&core.world.lock(),    &core.roots.globals_lock(),
          &core.stacks.lock(),   &core.helpers.lock(),
          &core.reporter.lock(), &core.memory.lock()};
}

void ForgetOtherThreads(RuntimeCore& core) {
  core.helpers.ForgetThreads();
  // Only another mutator's thread can have held the locks of these.
  const bool is_consistent = core.heap_lock.ForgetOtherThreads();
  core.callbacks_lock.ForgetHolder();
  core.barrier.ForgetOtherThreads();
  core.native_resource.ForgetOtherThreads();
  if (auto* const marker = core.controller.marker()) {
    marker->ForgetOtherThreads();
  }
  for (MutatorRecord* const record :
       core.world.ForgetOtherThreads(is_consistent)) {
    core.Detach(*record);
  }
}

void BeforeFork() {
  process_lock.LockInAnyOrder();
  // First, since a helper may need any of the locks to finish its step.
  ForEachRuntime([](RuntimeCore& core) { core.helpers.Suspend(); });
  ForEachRuntime([](RuntimeCore& core) {
    core.heap_lock.visitor_lock().LockInAnyOrder();
    if (!core.heap_lock.is_exclusive_elsewhere()) {
      core.callbacks_lock.LockInAnyOrder();
    }
    for (base::Lock* lock : ShortLocksOf(core)) lock->LockInAnyOrder();
  });
  gc::TypesLock().LockInAnyOrder();
}

template <bool kInChild>
void AfterFork() {
  gc::TypesLock().unlock();
  ForEachRuntime([](RuntimeCore& core) {
    for (base::Lock* lock : ShortLocksOf(core)) lock->unlock();
    if (!core.heap_lock.is_exclusive_elsewhere()) core.callbacks_lock.unlock();
    core.heap_lock.visitor_lock().unlock();
  });
  ForEachRuntime([](RuntimeCore& core) {
    if (kInChild) ForgetOtherThreads(core);
    core.helpers.Resume();
  });
  process_lock.unlock();
}

bool WatchForks() {
  static const bool kIsWatching = [] {
    heap::SystemPages();  // Its handlers must run inside these.
    Members();
    os::AroundFork(BeforeFork, AfterFork<false>, AfterFork<true>);
    return true;
  }();
  return kIsWatching;
}

// At load, so that the host's handlers, which take its own locks, go first.
[[maybe_unused]] const bool kWatchesForks = WatchForks();

void OnThreadEnd() {
  const std::lock_guard guard(process_lock);
  ForEachRuntime([](RuntimeCore& core) {
    core.native_resource.StopCaching();  // It may have handed its mutator on.
    core.world.OrphanCurrent();
  });
}

}  // namespace

ProcessMember::ProcessMember(RuntimeCore& core) : core_(core) {
  WatchForks();
  const std::lock_guard guard(process_lock);
  Members().PushBack(this);
}

ProcessMember::~ProcessMember() {
  const std::lock_guard guard(process_lock);
  Unlink();
}

void ProcessMember::NoteMutator() {
  WatchThisThread();
  static constinit std::atomic<int> handlers = 0;
  if (!watches_exit_.exchange(true) && handlers < kMostExitHandlers) {
    ++handlers;
    std::atexit([] { is_exiting = true; });
  }
}

void WatchThisThread() {
  if (++mutators_of_thread == 1) os::AtThreadEnd(OnThreadEnd);
}

void NoteMutatorGone() {
  if (--mutators_of_thread == 0) os::AtThreadEnd(nullptr);
}

bool IsExiting() { return is_exiting; }

void Unload(const Module& module) {
  if (os::IsInMainProgram(&module)) return;  // Its code stays to the end.
  const std::lock_guard guard(process_lock);
  ForEachRuntime([](RuntimeCore& core) { core.helpers.Suspend(); });
  gc::RetireTypesOf(module);
  ForEachRuntime([](RuntimeCore& core) { core.helpers.Resume(); });
}

}  // namespace gleaner::internal
