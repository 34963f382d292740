#ifndef GLEANER_GC_WEAK_REACHABILITY_H_
#define GLEANER_GC_WEAK_REACHABILITY_H_

#include <cstddef>

#include "gc/trace/meter.h"
#include "gc/trace/traversal.h"
#include "gc/weak/destructors.h"
#include "gc/weak/finalizers.h"
#include "gc/weak/weak_cells.h"

namespace gleaner::gc {

// The steps that decide which objects live, whatever phase does the tracing. A
// collection calls TraceRoots(), ResolveReferences() and DestroyUnreached(), in
// that order.
class Reachability {
 public:
  Reachability(Memory& memory, RootSet& roots, Meter& meter)
      : memory_(memory), roots_(roots), meter_(meter), finalizers_(memory) {}

  // Reports the roots, and the objects whose finalizers are queued.
  void TraceRoots(SlotTracer& tracer, RootScope scope = RootScope::kAll);
  // The same for a later pass, which leaves root_count() as it is. Returns the
  // places that it looked at.
  size_t VisitRoots(SlotTracer& tracer, RootScope scope);

  // Finishes the traversal: clears weak references to unreachable objects,
  // keeps and queues those with finalizers, and then clears ephemerons.
  void ResolveReferences(Traversal& traversal, WeakCells& weak,
                         CollectionKind kind);

  // Runs the destructors of the objects that a collection of `kind` found dead.
  template <typename IsReached>
  void DestroyUnreached(IsReached is_reached, CollectionKind kind) {
    roots_.WhileUnlocked([&] { destructors_.Sweep(is_reached, kind); });
  }

  // The last pause of an incremental marking need not look at the finalizers
  // and destructors of objects that are known to be marked. From
  // StartSifting(), at its first pause, Sift() finds about `most` of each. It
  // needs only the heap's lock, and returns is_sifted().
  void StartSifting() {
    finalizers_.StartSifting();
    destructors_.StartSifting();
  }
  bool Sift(size_t most) {
    finalizers_.Sift(most);
    destructors_.Sift(most);
    return is_sifted();
  }
  bool is_sifted() const {
    return finalizers_.is_sifted() && destructors_.is_sifted();
  }

  RootSet& roots() { return roots_; }
  Finalizers& finalizers() { return finalizers_; }
  Destructors& destructors() { return destructors_; }

  // The places that the last TraceRoots() with this scope looked at.
  size_t root_count(RootScope scope) const {
    return scope == RootScope::kAll ? all_roots_ : young_roots_;
  }
  // Of the last traversal.
  size_t reached_bytes() const { return reached_bytes_; }

  // The bytes, outside ones too, that the last full collection kept only for
  // finalizers.
  size_t finalizable_bytes() const { return finalizable_bytes_; }
  // Whether it would have freed more by clearing soft references.
  bool kept_softly() const { return kept_softly_; }

 private:
  // Runs the weak hooks once. True if they kept anything new.
  bool RunHooks(WeakPhase phase, Traversal& traversal, WeakCells& weak,
                CollectionKind kind);

  Memory& memory_;
  RootSet& roots_;
  Meter& meter_;
  Finalizers finalizers_;
  Destructors destructors_;
  size_t all_roots_ = 0;
  size_t young_roots_ = 0;
  size_t reached_bytes_ = 0;
  size_t finalizable_bytes_ = 0;
  bool kept_softly_ = false;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_WEAK_REACHABILITY_H_
