// The two halves of the end of a reference-counting epoch.

#ifndef GLEANER_GC_COLLECTORS_COUNTING_H_
#define GLEANER_GC_COLLECTORS_COUNTING_H_

#include <array>
#include <cstddef>

#include "gc/context.h"
#include "gc/object_model.h"
#include "gc/trace/grey_set.h"
#include "gc/trace/store_log.h"
#include "gc/trace/traversal.h"
#include "gc/trace/worklist.h"
#include "gc/weak/weak_cells.h"

namespace gleaner::gc {

// Increments the targets of roots and changed objects. A new object's first
// increment marks it, arms its barrier and increments its own targets.
class Incrementer final : public Traversal, private SlotTracer {
 public:
  Incrementer(Context& context, Stage parity);

  // Also resolves the weak references to new objects.
  void Run(StoreLog& changed);

  bool IsReached(const Object* object) const override {
    return Header::Of(object).stage() != Stage::kNew;
  }
  void Keep(Slot slot) override;
  void Drain() override;
  size_t reached_bytes() const override { return reached_bytes_; }

 private:
  void Flush() override;
  void Discover(WeakCell& cell, CellKind kind) override {
    weak_.discovered()[kind].Push(&cell);
  }

  void Increment(Object* object);

  Context& context_;
  const Stage parity_;
  GreySet grey_;
  WeakCells weak_;
  size_t reached_bytes_ = 0;
  std::array<Slot, 128> slots_;
};

// Decrements each object in `due`. Those that reach zero are destroyed and
// freed, and their targets are decremented in turn.
void ApplyDecrements(Context& context, Worklist<Object*>& due);

}  // namespace gleaner::gc

#endif  // GLEANER_GC_COLLECTORS_COUNTING_H_
