#ifndef GLEANER_GC_CONTEXT_H_
#define GLEANER_GC_CONTEXT_H_

#include <chrono>
#include <cstddef>
#include <memory>
#include <optional>

#include "gc/cycle/cycle.h"
#include "gc/mark/helpers.h"
#include "gc/memory.h"
#include "gc/object_model.h"
#include "gc/pacer.h"
#include "gc/report/timeline.h"
#include "gc/space/large_space.h"
#include "gc/space/swept_space.h"
#include "gc/trace/store_log.h"
#include "gc/trace/traversal.h"
#include "gc/weak/destructors.h"
#include "gc/weak/finalizers.h"
#include "gc/weak/weak_cells.h"
#include "gleaner/options.h"
#include "gleaner/stats.h"
#include "heap/machine.h"
#include "heap/page_source.h"

namespace gleaner::gc {

// What a runtime runs on.
struct Platform {
  heap::PageSource& pages;
  heap::Machine machine;
};

// The parts that every collector has, and the steps that every collection
// takes: ClearMarks() if it is full, TraceRoots(), ResolveReferences() and
// Reclaim().
struct Context {
  Context(const Options& options, const Platform& platform, RootSet& roots,
          std::unique_ptr<Timeline> timeline);

  void ClearMarks();
  void TraceRoots(SlotTracer& tracer);

  // Finishes the traversal: clears weak references to unreachable objects,
  // keeps and queues those with finalizers, and then clears ephemerons.
  void ResolveReferences(Traversal& traversal, WeakCells& weak,
                         CollectionKind kind);

  // Destroys and frees the unreached objects outside any BumpSpace.
  void Reclaim(const Traversal& traversal, CollectionKind kind);
  void Settle();

  // The objects outside any BumpSpace that the last collection kept.
  size_t settled_bytes() const {
    return swept.settled_bytes() + large.settled_bytes();
  }

  bool in_cycle() const { return cycle != nullptr && cycle->is_active(); }

  const Options options;
  const std::optional<std::chrono::microseconds> pause_target;
  const std::unique_ptr<Timeline> timeline;  // Null without the option.
  RootSet& roots;
  Memory memory;
  SweptSpace swept{memory};
  LargeSpace large{memory};
  Finalizers finalizers{memory};
  Destructors destructors;
  BarrierLog log{memory};
  Helpers helpers;
  Pacer pacer;
  std::unique_ptr<Cycle> cycle;  // Null if marking is atomic.
  size_t mutators = 1;           // The active ones, as of the last pause.
  Stats stats;  // The totals; the runtime fills in the rest on request.

  // What the last traversal found.
  size_t root_count = 0;
  size_t doomed_bytes = 0;  // Kept only for finalizers; outside bytes too.
  bool kept_softly = false;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_CONTEXT_H_
