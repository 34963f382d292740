#ifndef GLEANER_GC_WEAK_FINALIZABLE_WALK_H_
#define GLEANER_GC_WEAK_FINALIZABLE_WALK_H_

#include <tuple>

#include "gc/trace/slot_visitor.h"
#include "gc/trace/traversal.h"
#include "gc/trace/worklist.h"
#include "gc/weak/waiting_ephemerons.h"

namespace gleaner::gc {

// Empties the weak references to unreached objects that lie in the objects
// whose finalizers are about to be queued, or in what only those reach. It must
// come before they are kept, after which the targets would look like any other
// survivors.
//
// If there is no memory for its lists it leaves some objects out. Their weak
// references are then emptied only if the target dies or is finalized itself.
//
// Flags what it has visited kFinalizable, as the objects that it starts from
// are.
class FinalizableWalk final : public ImmediateTracer {
 public:
  FinalizableWalk(const Traversal& traversal, WaitingEphemerons& waiting,
                  Memory& memory)
      : traversal_(traversal),
        waiting_(waiting),
        pending_(memory),
        flagged_(memory) {}

  ~FinalizableWalk() override {
    for (Object* object = nullptr; flagged_.Pop(object);) {
      Header::Of(object).Without(Header::kFinalizable).StoreIn(object);
    }
  }

  void WalkFrom(Object* object) {
    do {
      const Header header = Header::Of(object);
      if (!header.HasAny(Header::kLeaf)) TraceObject(object, header, *this);
      if (header.HasAny(Header::kAwaited)) {
        waiting_.ForEachWithKey(
            object, [&](WeakCell* cell) { OnSlot(ValueSlotOf(cell)); });
      }
    } while (pending_.Pop(object));
  }

  void Discover(WeakCell& cell, CellKind kind) override {
    const Slot slot = SlotOf(&cell);
    if (kind == CellKind::kSoft) OnSlot(slot);
    if (kind == CellKind::kEphemeron) OnSlot(ValueSlotOf(&cell));
    if (kind == CellKind::kWeak && !traversal_.IsReached(slot.target())) {
      slot.Retarget(nullptr);
    }
  }

 private:
  void OnSlot(Slot slot) override {
    Object* const object = slot.target();
    if (traversal_.IsReached(object)) return;
    const Header header = Header::Of(object);
    if (header.HasAny(Header::kFinalizable) || !flagged_.Push(object)) return;
    header.With(Header::kFinalizable).StoreIn(object);
    std::ignore = pending_.Push(object);
  }

  const Traversal& traversal_;
  WaitingEphemerons& waiting_;
  Worklist<Object*> pending_;
  Worklist<Object*> flagged_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_WEAK_FINALIZABLE_WALK_H_
