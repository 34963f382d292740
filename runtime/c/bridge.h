// What stands behind the C API's opaque types.

#ifndef GLEANER_RUNTIME_C_BRIDGE_H_
#define GLEANER_RUNTIME_C_BRIDGE_H_

#include <cstddef>
#include <new>
#include <optional>
#include <string_view>

#include "gc/object/object_model.h"
#include "gleaner/gleaner.h"
#include "gleaner/gleaner_c.h"
#include "runtime/locals.h"

namespace gleaner::internal {

// It starts like a gleaner_mutator.
struct CMutator {
  explicit CMutator(Runtime& runtime);
  ~CMutator();

  static CMutator& Of(gleaner_mutator* mutator) {
    return *reinterpret_cast<CMutator*>(mutator);
  }
  MutatorState& state() { return Access::Contents(mutator); }

  Locals locals;
  BarrierThreshold refuses_after = BarrierThreshold::kNone;
  Mutator mutator;

  std::optional<BlockingScope> blocking;
  std::optional<NoCollectionScope> no_collection;
};

inline Mutator& FromC(gleaner_mutator* mutator) {
  return CMutator::Of(mutator).mutator;
}
inline Runtime& FromC(gleaner_runtime* runtime) {
  return *reinterpret_cast<Runtime*>(runtime);
}

// No exception may reach C.
template <typename Make>
auto NullIfNoMemory(Make make) -> decltype(make()) {
  try {
    return make();
  } catch (const std::bad_alloc&) {
    return {};
  }
}

// As much as fits, with a null at its end.
inline void CopyMessage(std::string_view message, char* to, size_t size) {
  if (to != nullptr && size > 0) to[message.copy(to, size - 1)] = '\0';
}

// Every Tracer is one of the collectors' SlotTracers.
inline gleaner_tracer* ToC(Tracer& tracer) {
  return reinterpret_cast<gleaner_tracer*>(&tracer);
}
inline gc::SlotTracer& FromC(gleaner_tracer* tracer) {
  return static_cast<gc::SlotTracer&>(*reinterpret_cast<Tracer*>(tracer));
}

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_C_BRIDGE_H_
