// Allocation, and the write barriers.

#ifndef GLEANER_C_OBJECTS_H_
#define GLEANER_C_OBJECTS_H_

// NOLINTBEGIN(modernize-*,google-readability-casting,performance-*): this is C.

#include <string.h>

#include "gleaner/c/types.h"
#include "gleaner/internal/compiler.h"
#include "gleaner/internal/zero.h"

#ifdef __cplusplus
extern "C" {
#endif

// `size` bytes of zeros, aligned to 8 and at least the type's size; or null if
// the heap is full. Until the next safepoint, plain assignment may fill them.
static inline void* gleaner_new(gleaner_mutator* mutator,
                                const gleaner_type* type, size_t size) {
#ifndef GLEANER_CHECKED
  const size_t total = (size + 15) & ~(size_t)7;
  char* start = NULL;
  if (size - type->least_size < type->movable_sizes) {
    if (gleaner_internal_bump(&mutator->movable, total, type->header, &start)) {
      return GLEANER_INTERNAL_ZERO(start + 8, total - 8);
    }
  } else if (size - type->least_size < type->pinned_sizes) {
    const size_t record_size = type->record_size;
    if (gleaner_internal_bump(&mutator->fixed, total + record_size,
                              type->header, &start)) {
      if (record_size != 0) {
        gleaner_internal_add_destructor(mutator, start + 8, start + total);
      }
      return GLEANER_INTERNAL_ZERO(start + 8, total - 8);
    }
  }
#endif
  return gleaner_internal_new(mutator, type, size);
}

// gleaner_new(), for an object that never moves, though its type may be
// movable.
GLEANER_INTERNAL_API void* gleaner_new_pinned(gleaner_mutator* mutator,
                                              const gleaner_type* type,
                                              size_t size);

// gleaner_new(), for an object that never moves and lasts as long as the
// runtime. The pointer needs no root, so a static may hold it.
GLEANER_INTERNAL_API void* gleaner_new_permanent(gleaner_mutator* mutator,
                                                 const gleaner_type* type,
                                                 size_t size);

// A new object of the same type, with as much of this one as fits in `size`
// bytes and then zeros; or null if the heap is full. It is like gleaner_new(),
// but keeps `object` alive meanwhile. The type cannot have a `destroy`. If
// `object` can never move, neither can the copy, but that is not permanent.
GLEANER_INTERNAL_API void* gleaner_resize(gleaner_mutator* mutator,
                                          void* object, size_t size);

// The type that gleaner_new() was given for `object`.
GLEANER_INTERNAL_API const gleaner_type* gleaner_type_of(const void* object);
// The size of `object` in bytes: at least what it was allocated with.
GLEANER_INTERNAL_API size_t gleaner_size_of(const void* object);

// A hash of `object` that stays the same wherever it moves.
GLEANER_INTERNAL_API uint64_t gleaner_identity_hash(const void* object);

// Barriers. Each lasts until the next safepoint. A side buffer is native memory
// that a host's `trace` reports, and a store there is a store to the host. The
// next collection then traces the whole buffer, so any barrier covers all of
// it.

// Call it just before changing the reference or tagged value at `place`. For a
// wider value, any address in it will do.
static inline void gleaner_before_store(gleaner_mutator* mutator, void* host,
                                        const void* place) {
  if (gleaner_internal_needs_barrier(host, mutator->barrier_threshold)) {
    gleaner_internal_before_store(mutator, host, place);
  }
}

// host->member = value. It evaluates `host` more than once, and neither that
// nor `value` may allocate.
#define GLEANER_SET(mutator, host, member, value)                     \
  (gleaner_before_store(mutator, host, (const void*)&(host)->member), \
   (host)->member = (value))

// Before changing any of `size` bytes from `first` on, as with memmove().
static inline void gleaner_before_store_range(gleaner_mutator* mutator,
                                              void* host, const void* first,
                                              size_t size) {
  if (gleaner_internal_needs_barrier(host, mutator->barrier_threshold)) {
    gleaner_internal_before_range(mutator, host, first, size);
  }
}

// Before any change at all, such as moving or freeing a side buffer.
static inline void gleaner_before_change(gleaner_mutator* mutator, void* host) {
  gleaner_before_store_range(mutator, host, NULL, SIZE_MAX);
}

// gleaner_before_store_range(), for just after the change. It is fatal unless
// marking is atomic. Under refcount, what the change overwrote lasts until a
// full collection, and no barrier of the other kind, nor a weak member's
// setter, may touch the host in between, on any thread.
static inline void gleaner_after_store_range(gleaner_mutator* mutator,
                                             void* host, const void* first,
                                             size_t size) {
  if (gleaner_internal_needs_barrier(
          host, mutator->barrier_threshold | mutator->refuses_after)) {
    gleaner_internal_after_range(mutator, host, first, size);
  }
}
// gleaner_before_store(), for just after the change, with the limits of
// gleaner_after_store_range().
static inline void gleaner_after_store(gleaner_mutator* mutator, void* host,
                                       const void* place) {
  gleaner_after_store_range(mutator, host, place, 1);
}
// gleaner_before_change(), for just after the change, with the limits of
// gleaner_after_store_range().
static inline void gleaner_after_change(gleaner_mutator* mutator, void* host) {
  gleaner_after_store_range(mutator, host, NULL, SIZE_MAX);
}

#ifdef __cplusplus
}
#endif

// NOLINTEND(modernize-*,google-readability-casting,performance-*)

#endif  // GLEANER_C_OBJECTS_H_
