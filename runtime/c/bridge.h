// What stands behind the C API's opaque types.

#ifndef GLEANER_RUNTIME_C_BRIDGE_H_
#define GLEANER_RUNTIME_C_BRIDGE_H_

#include <cstddef>
#include <optional>
#include <vector>

#include "gc/object_model.h"
#include "gleaner/gleaner.h"
#include "gleaner/gleaner_c.h"

namespace gleaner::internal {

// It starts like a gleaner_mutator.
struct CMutator {
  explicit CMutator(Runtime& runtime);
  ~CMutator();

  static CMutator& Of(gleaner_mutator* mutator) {
    return *reinterpret_cast<CMutator*>(mutator);
  }
  MutatorState& state() { return Access::Contents(mutator); }

  Object** locals = nullptr;
  size_t depth = 0;
  size_t capacity = 0;
  Mutator mutator;
  std::optional<Roots> roots;
  std::optional<BlockingScope> blocking;
};

// Every Tracer is one of the collectors' SlotTracers.
inline gleaner_tracer* ToC(Tracer& tracer) {
  return reinterpret_cast<gleaner_tracer*>(&tracer);
}
inline gc::SlotTracer& FromC(gleaner_tracer* tracer) {
  return static_cast<gc::SlotTracer&>(*reinterpret_cast<Tracer*>(tracer));
}

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_C_BRIDGE_H_
