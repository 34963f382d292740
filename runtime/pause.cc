#include "runtime/pause.h"

#include <algorithm>

#include "runtime/root_registry.h"

namespace gleaner::internal {

Pause::Pause(RuntimeCore& core, MutatorRecord& stopper)
    : core_(core),
      stopper_(stopper),
      start_(core.world.Stop(stopper)),
      exclusive_(std::in_place, core.heap_lock,
                 [&] { core.reporter.SaveStats(); }),
      callbacks_lock_(core.callbacks_lock),
      busy_(stopper),
      steps_before_(core.controller.steps_taken()) {
  ptrdiff_t most = 0;
  core.world.mutators().ForEach([&](MutatorRecord* record) {
    GLEANER_DCHECK(!record->is_running);
    // With empty buffers, any allocation by the embedder's code gets caught.
    core.allocator.Retire(record->local);
    most = std::max(most, core.allocator.ActivityOf(record->local));
  });
  size_t sharing = 0;
  size_t busy = 0;
  core.world.mutators().ForEach([&](MutatorRecord* record) {
    const ptrdiff_t bytes = core.allocator.ActivityOf(record->local);
    if (bytes > 0) ++sharing;
    if (gc::Activity::Counts(bytes, most, core.pacing.budget.consumed())) {
      ++busy;
    }
  });
  core.allocator.set_mutators(std::max<size_t>(sharing, 1));
  core.pacing.pacer.SetMutators(std::max<size_t>(busy, 1));
  MergeLogs();
  ResolveArgumentPins(core.world, core.space);
  core.world.mutators().ForEach(
      [&](MutatorRecord* record) { record->stack_roots.Resolve(core.space); });
  core.stacks.ScanRanges();
}

Pause::~Pause() {
  core_.world.mutators().ForEach(
      [&](MutatorRecord* record) { core_.SetBarrierOf(record->state); });
  callbacks_lock_.unlock();
  if (core_.controller.steps_taken() != steps_before_) {
    core_.reporter.AddPause(gc::Clock::now() - start_);
  }
  exclusive_.reset();
  core_.world.Resume(stopper_);
}

}  // namespace gleaner::internal
