#ifndef GLEANER_GC_WEAK_FINALIZERS_H_
#define GLEANER_GC_WEAK_FINALIZERS_H_

#include <memory>

#include "gc/memory.h"
#include "gc/object_model.h"
#include "gc/trace/traversal.h"
#include "gleaner/internal/finalizer.h"
#include "gleaner/stats.h"

namespace gleaner::gc {

// The finalizers that wait for their objects to become unreachable, and the
// queue of those that wait to be run. Their records are in Memory.
class Finalizers {
 public:
  using Finalizer = internal::Finalizer;

  struct Deleter {
    void operator()(Finalizer* finalizer) const;
    Memory* memory;
  };
  using Owned = std::unique_ptr<Finalizer, Deleter>;

  explicit Finalizers(Memory& memory) : memory_(memory) {}

  void Add(Finalizer* finalizer) { young_.PushBack(finalizer); }

  // The first in the queue, or null.
  Owned Dequeue();

  // Destroys every record without running it.
  void DiscardAll();

  // Queued objects are roots. Returns their number.
  size_t TraceQueued(SlotTracer& tracer);

  // Reports the objects of waiting finalizers, as if those were strong.
  void TraceWaiting(SlotTracer& tracer, CollectionKind kind);

  // A collection's three steps: flag the unreached objects kDoomed (false if
  // there are none), keep them, and then queue them without the flag.
  bool Doom(Traversal& traversal, CollectionKind kind);
  void KeepDoomed(Traversal& traversal);
  void QueueDoomed();

 private:
  Owned Own(Finalizer* finalizer);

  Memory& memory_;
  List<Finalizer> young_;  // Those that a minor collection must look at.
  List<Finalizer> old_;
  List<Finalizer> doomed_;
  List<Finalizer> queued_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_WEAK_FINALIZERS_H_
