#ifndef GLEANER_GC_TRACE_SLOT_VISITOR_H_
#define GLEANER_GC_TRACE_SLOT_VISITOR_H_

#include <tuple>
#include <utility>

#include "gc/object/object_model.h"
#include "gc/trace/worklist.h"

namespace gleaner::gc {

// A tracer that calls `visit` with the target of each strong slot, a batch at a
// time. It ignores weak cells. Call Flush() after the last.
template <typename Callback>
class SlotVisitor final : public BatchTracer<64> {
 public:
  explicit SlotVisitor(Callback visit) : visit_(std::move(visit)) {}

  void Flush() override {
    for (const Slot slot : TakeBatch()) visit_(slot.target());
  }
  void Discover(WeakCell& /*cell*/, CellKind /*kind*/) override {}

 private:
  Callback visit_;
};

// A SlotVisitor that adds the targets to `list`. It drops those for which there
// is no memory.
inline auto PushingTargetsTo(Worklist<Object*>& list) {
  return SlotVisitor(
      [&list](Object* target) { std::ignore = list.Push(target); });
}

// A tracer that sees each strong slot as it is reported, so in order with the
// weak cells and while its host is known.
class ImmediateTracer : public BatchTracer<1> {
  virtual void OnSlot(Slot slot) = 0;
  void Flush() final { OnSlot(TakeBatch().front()); }
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_TRACE_SLOT_VISITOR_H_
