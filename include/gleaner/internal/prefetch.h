#ifndef GLEANER_INTERNAL_PREFETCH_H_
#define GLEANER_INTERNAL_PREFETCH_H_

namespace gleaner::internal {

// Asks for the line as its only owner, so that another core's cache gives it up
// in one step. `place` need not be mapped.
template <typename T>
[[gnu::always_inline]] inline void PrefetchForWriting(const T* place) {
#if defined(__x86_64__)
  // The builtin emits this only for a -march that names it.
  __asm__("prefetchw %0" : : "m"(*place));
#else
  __builtin_prefetch(place, 1);
#endif
}

}  // namespace gleaner::internal

#endif  // GLEANER_INTERNAL_PREFETCH_H_
