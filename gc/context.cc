#include "gc/context.h"

#include <algorithm>
#include <cstddef>
#include <memory>

#include "gc/object_model.h"
#include "gc/trace/traversal.h"
#include "gc/weak/weak_cells.h"
#include "gleaner/fatal.h"
#include "gleaner/options.h"
#include "gleaner/stats.h"
#include "heap/create.h"
#include "heap/machine.h"
#include "heap/os.h"
#include "heap/page_source.h"

namespace gleaner::gc {
namespace {

// Marking is bound by memory, so more threads than this seldom pay.
constexpr int kMaxDefaultThreads = 8;

constexpr std::chrono::milliseconds kDefaultPauseTarget{4};

}  // namespace

Context::Context(const Options& options, const Platform& platform,
                 RootSet& roots, std::unique_ptr<Timeline> timeline)
    : options(options),
      pause_target(options.marking == MarkingMode::kAtomic
                       ? options.pause_target
                       : options.pause_target.value_or(kDefaultPauseTarget)),
      timeline(std::move(timeline)),
      roots(roots),
      memory(heap::CreateAllocator(
                 {.policy = options.heap, .on_misuse = internal::Fatal},
                 platform.pages),
             options.max_heap.value_or(platform.machine.memory / 4 * 3),
             options),
      helpers(options.gc_threads.value_or(
                  std::min(platform.machine.processors, kMaxDefaultThreads)) -
              1),
      pacer(options) {
  if (options.marking == MarkingMode::kAtomic) return;
  cycle = std::make_unique<Cycle>(*this);
  swept.set_cycle(cycle.get());
}

void Context::ClearMarks() {
  swept.ClearMarks();
  large.ClearMarks();
}

void Context::TraceRoots(SlotTracer& tracer) {
  // The queue drains before long, so no plan should rest on its length.
  root_count = roots.Trace(tracer);
  stats.roots_visited += root_count + finalizers.TraceQueued(tracer);
}

void Context::ResolveReferences(Traversal& traversal, WeakCells& weak,
                                CollectionKind kind) {
  weak.Close(traversal);
  weak.ClearWeak(traversal);
  doomed_bytes = 0;
  if (finalizers.Doom(traversal, kind)) {
    // Only the pacer asks, and only after a full collection.
    const auto reached = [&] {
      return kind == CollectionKind::kMinor
                 ? 0
                 : traversal.reached_bytes() + destructors.outside_bytes() -
                       destructors.UnreachedOutsideBytes(traversal);
    };
    const size_t reached_before = reached();
    finalizers.KeepDoomed(traversal);
    weak.Close(traversal);
    weak.ClearWeak(traversal);
    finalizers.QueueDoomed();
    doomed_bytes = reached() - reached_before;
  }
  weak.ClearEphemerons(traversal);
  kept_softly = weak.kept_softly();
}

void Context::Reclaim(const Traversal& traversal, CollectionKind kind) {
  const Phase phase(timeline.get(), "reclaim");
  destructors.Sweep(traversal, kind);
  Settle();
}

void Context::Settle() {
  swept.Settle();
  large.Settle();
}

}  // namespace gleaner::gc
