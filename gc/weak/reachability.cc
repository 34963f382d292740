#include "gc/weak/reachability.h"

#include "base/check.h"
#include "gc/weak/finalizable_walk.h"

namespace gleaner::gc {

namespace {

class TraversalLiveness final : public Liveness {
 public:
  TraversalLiveness(WeakPhase phase, CollectionKind kind, Traversal& traversal,
                    WeakCells& weak)
      : Liveness(phase, kind), traversal_(traversal), weak_(weak) {}

  size_t questions() const { return questions_; }
  size_t survivors() const { return survivors_; }
  bool has_kept() const { return has_kept_; }

 private:
  Object* Find(Object* object, bool keep) override {
    ++questions_;
    const bool was_reached = traversal_.IsReached(object);
    if (!was_reached && !keep) return nullptr;
    ++survivors_;
    traversal_.Keep(Slot(&object));
    if (!was_reached) {
      has_kept_ = true;
      weak_.Close(traversal_);  // The hook may go on to read its members.
    }
    return object;
  }
  bool StaysYoung(const Object* object) const override {
    return traversal_.StaysYoung(object);
  }

  Traversal& traversal_;
  WeakCells& weak_;
  size_t questions_ = 0;
  size_t survivors_ = 0;  // The questions that were about one.
  bool has_kept_ = false;
};

}  // namespace

bool Reachability::RunHooks(WeakPhase phase, Traversal& traversal,
                            WeakCells& weak, CollectionKind kind) {
  TraversalLiveness liveness(phase, kind, traversal, weak);
  roots_.RunWeakHooks(liveness);
  // Only queries about survivors count as roots for pacing. A dead object is
  // asked about once, so that cost is proportional to allocation.
  (kind == CollectionKind::kFull ? all_roots_ : young_roots_) +=
      liveness.survivors();
  meter_.totals.roots_visited += liveness.questions();
  return liveness.has_kept();
}

void Reachability::TraceRoots(SlotTracer& tracer, RootScope scope) {
  (scope == RootScope::kAll ? all_roots_ : young_roots_) =
      VisitRoots(tracer, scope);
}

size_t Reachability::VisitRoots(SlotTracer& tracer, RootScope scope) {
  meter_.native_places += tracer.TakeNativePlaces();
  const size_t listed =
      roots_.Trace(tracer, scope) + finalizers_.TraceQueued(tracer);
  const size_t count = listed + tracer.TakeNativePlaces();
  meter_.totals.roots_visited += count;
  return count;
}

void Reachability::ResolveReferences(Traversal& traversal, WeakCells& weak,
                                     CollectionKind kind) {
  const auto close = [&] {
    weak.Close(traversal);
    while (RunHooks(WeakPhase::kKeep, traversal, weak, kind)) {
    }
    weak.ClearWeak(traversal);
  };
  close();
  size_t finalizable_bytes = 0;
  if (finalizers_.FindFinalizable(traversal, kind)) {
    RunHooks(WeakPhase::kBeforeFinalizers, traversal, weak, kind);
    // Only the pacer asks, and only after a full collection.
    const auto reached = [&] {
      return kind == CollectionKind::kMinor
                 ? 0
                 : traversal.reached_bytes() + destructors_.outside_bytes() -
                       destructors_.UnreachedOutsideBytes(traversal);
    };
    const size_t reached_before = reached();
    {
      FinalizableWalk walk(traversal, weak.waiting(), memory_);
      finalizers_.ForEachFinalizable(
          [&](Slot slot) { walk.WalkFrom(slot.target()); });
    }
    finalizers_.ForEachFinalizable([&](Slot slot) { traversal.Keep(slot); });
    close();
    finalizers_.QueueFinalizable();
    GLEANER_DCHECK(reached() >= reached_before);
    finalizable_bytes = reached() - reached_before;
  }
  weak.ClearEphemerons(traversal);
  RunHooks(WeakPhase::kClear, traversal, weak, kind);
  GLEANER_DCHECK(!weak.awaits_keys());
  if (kind == CollectionKind::kFull) {
    finalizable_bytes_ = finalizable_bytes;
    kept_softly_ = weak.kept_softly();
  }
  reached_bytes_ = traversal.reached_bytes();
  meter_.totals.slots_visited += weak.waiting().misses();
}

}  // namespace gleaner::gc
