#ifndef GLEANER_GC_TRACE_SLOT_VISITOR_H_
#define GLEANER_GC_TRACE_SLOT_VISITOR_H_

#include <array>
#include <cstddef>
#include <span>
#include <utility>

#include "gc/object_model.h"

namespace gleaner::gc {

// A tracer that calls `visit` with the target of each strong slot, a batch at a
// time. It ignores weak cells. Call Flush() after the last.
template <typename Callback>
class SlotVisitor final : public SlotTracer {
 public:
  explicit SlotVisitor(Callback visit) : visit_(std::move(visit)) {
    Use(buffer_);
  }

  void Flush() override {
    const std::span<const Slot> slots(buffer_.data(), cursor());
    set_cursor(buffer_.data());
    for (const Slot slot : slots) visit_(slot.target());
  }

  void Discover(WeakCell& /*cell*/, CellKind /*kind*/) override {}

 private:
  Callback visit_;
  std::array<Slot, 64> buffer_;
};

// A tracer that sees each strong slot as it is reported, so in order with the
// weak cells and while its host is known.
class ImmediateTracer : public SlotTracer {
 protected:
  ImmediateTracer() { Use({&slot_, 1}); }

 private:
  virtual void OnSlot(Slot slot) = 0;

  void Flush() final {
    set_cursor(&slot_);
    OnSlot(slot_);
  }

  Slot slot_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_TRACE_SLOT_VISITOR_H_
