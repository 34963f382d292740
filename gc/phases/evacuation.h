// What the scavenger and parallel promotion have in common.

#ifndef GLEANER_GC_PHASES_EVACUATION_H_
#define GLEANER_GC_PHASES_EVACUATION_H_

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

#include "gc/object/object_model.h"
#include "gleaner/internal/compiler.h"

namespace gleaner::gc {

// An object with one of these flags takes more than copying to evacuate.
inline constexpr uint64_t kUnusualToMove =
    Header::kFixed | Header::kStays | Header::kHashed | Header::kAwaited;

// How many remembered slots are gathered before any is followed, so that the
// cache misses on their targets overlap.
inline constexpr size_t kSlotsToOverlap = 16;

// Prefetches both cache lines that each target of up to 64 bytes may lie in.
GLEANER_INTERNAL_INLINE inline void PrefetchTargets(
    std::span<const Slot> slots) {
  for (const Slot slot : slots) {
    PrefetchHeader(slot.target());
    GLEANER_INTERNAL_PREFETCH(Header::StartOf(slot.target()) + (7 * kWordSize));
  }
}

// For whole words, at least two. Most objects are too small to repay a call.
GLEANER_INTERNAL_INLINE inline void CopyWords(std::byte* to,
                                              const std::byte* from,
                                              size_t size) {
  constexpr size_t kStep = 2 * kWordSize;
  std::memcpy(to, from, kStep);
  for (size_t done = kStep; done + kStep < size; done += kStep) {
    std::memcpy(to + done, from + done, kStep);
  }
  std::memcpy(to + size - kStep, from + size - kStep, kStep);
}

// Copies a small object to `start`, gives the copy the header `moved`, and
// leaves a forwarding address behind. Returns the copy.
GLEANER_INTERNAL_INLINE inline Object* MoveObject(Object* object,
                                                  std::byte* start,
                                                  Header moved) {
  Object* const copy = Header::ObjectAt(start);
  CopyWords(start, Header::StartOf(object), moved.size());
  moved.StoreIn(copy);
  Header::Forwarding(copy).StoreIn(object);
  return copy;
}

}  // namespace gleaner::gc

#endif  // GLEANER_GC_PHASES_EVACUATION_H_
