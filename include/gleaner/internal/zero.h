#ifndef GLEANER_INTERNAL_ZERO_H_
#define GLEANER_INTERNAL_ZERO_H_

// NOLINTBEGIN(modernize-*): this is also C.
#include <stddef.h>
#include <string.h>

#include "gleaner/internal/compiler.h"

#ifdef __cplusplus
extern "C" {
#endif

GLEANER_INTERNAL_API void* gleaner_internal_zero(void* start, size_t size);

// Zeroes whole words of a new object, and returns `start`. A compiler does best
// with a size that it knows, and the library with one that varies.
#define GLEANER_INTERNAL_ZERO(start, size)                     \
  (GLEANER_INTERNAL_IS_CONSTANT(size) ? memset(start, 0, size) \
                                      : gleaner_internal_zero(start, size))

#ifdef __cplusplus
}
#endif
// NOLINTEND(modernize-*)

#endif  // GLEANER_INTERNAL_ZERO_H_
