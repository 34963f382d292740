// The two halves of the end of a reference-counting epoch.

#ifndef GLEANER_GC_PHASES_COUNTING_H_
#define GLEANER_GC_PHASES_COUNTING_H_

#include <cstddef>

#include "gc/barrier/store_log.h"
#include "gc/object/object_model.h"
#include "gc/space/mark_space.h"
#include "gc/trace/grey_set.h"
#include "gc/trace/traversal.h"
#include "gc/trace/worklist.h"
#include "gc/weak/reachability.h"
#include "gc/weak/weak_cells.h"

namespace gleaner::gc {

// Increments the targets of roots and changed objects. A new object's first
// increment marks it, makes it unlogged so that the write barrier sees stores
// to it, and increments its own targets.
class Incrementer final : public Traversal, private BatchTracer<128> {
 public:
  // `parity` is the stage of every object that has a count.
  Incrementer(Memory& memory, Reachability& reachability, Meter& meter,
              Stage parity);

  // Also resolves the weak references to new objects.
  void Run(StoreLog& changed);

  bool IsReached(const Object* object) const override {
    return Header::Of(object).stage() != Stage::kNew;
  }
  void Keep(Slot slot) override { Increment(slot.target()); }
  void Drain() override;
  size_t reached_bytes() const override { return reached_bytes_; }

 private:
  void Flush() override;
  void Discover(WeakCell& cell, CellKind kind) override {
    weak_.discovered()[kind].Push(&cell);
  }

  void Increment(Object* object);

  Reachability& reachability_;
  Meter& meter_;
  const Stage parity_;
  GreySet grey_;
  WeakCells weak_;
  size_t reached_bytes_ = 0;
};

// Decrements each object in `due`. Those that reach zero are destroyed and
// freed, and their targets are decremented in turn.
void ApplyDecrements(Worklist<Object*>& due, MarkSpace& space,
                     Destructors& destructors, Meter& meter);

}  // namespace gleaner::gc

#endif  // GLEANER_GC_PHASES_COUNTING_H_
