#ifndef GLEANER_INTERNAL_READ_BARRIER_H_
#define GLEANER_INTERNAL_READ_BARRIER_H_

#include <atomic>
#include <cstdint>

#include "gleaner/internal/compiler.h"
#include "gleaner/internal/reference.h"
#include "gleaner/internal/slot.h"

namespace gleaner::internal {

// How many runtimes in the process are marking between pauses.
GLEANER_INTERNAL_API extern std::atomic<int> active_markings;

GLEANER_INTERNAL_API void KeepWhileMarking(Object* object);

// Reads a weak reference. Whoever reads one may store its target where the
// marker has already been, so the marker has to hear of it.
template <typename R>
R ReadWeak(uint64_t word) {
  const R reference = FromWord<R>(word);
  // Relaxed: a runtime's own share changes only while its mutators are stopped.
  if (active_markings.load(std::memory_order_relaxed) != 0) [[unlikely]] {
    if (HasTarget(reference)) KeepWhileMarking(AddressIn(word));
  }
  return reference;
}

}  // namespace gleaner::internal

#endif  // GLEANER_INTERNAL_READ_BARRIER_H_
