// What the inline functions of gleaner_c.h need to see.

#ifndef GLEANER_INTERNAL_C_LAYOUT_H_
#define GLEANER_INTERNAL_C_LAYOUT_H_

// NOLINTBEGIN(modernize-*,google-readability-casting): this is C.
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "gleaner/internal/build.h"
#include "gleaner/internal/compiler.h"

#ifdef __cplusplus
extern "C" {
#endif

#define GLEANER_INTERNAL_ADDRESS_MASK UINT64_C(0x0000FFFFFFFFFFF8)

// Each follows a local and says more about it.
#define GLEANER_INTERNAL_TAGGED UINT64_C(1)
#define GLEANER_INTERNAL_PINNED UINT64_C(2)
#define GLEANER_INTERNAL_OPEN UINT64_C(3)

struct GLEANER_INTERNAL_MAY_ALIAS gleaner_internal_buffer {
  uintptr_t cursor;
  uintptr_t limit;
};

struct GLEANER_INTERNAL_MAY_ALIAS gleaner_mutator {
  void** locals;
  size_t depth;
  size_t capacity;
  // A threshold that every host is below, or 0 if marking is atomic.
  uint8_t refuses_after;

  // The start of a MutatorState.
  struct gleaner_internal_buffer movable;
  struct gleaner_internal_buffer fixed;
  void* with_destructors;
  uint8_t barrier_threshold;
  uint8_t stop_requested;
};

struct gleaner_type {
  uint64_t header;  // With a size of zero.
  size_t least_size;
  // How many sizes from there on the inline path may allocate. One of these is
  // 0, since a type either moves or is pinned.
  size_t movable_sizes;
  size_t pinned_sizes;
  size_t record_size;  // 0 if it needs no DestructorRecord.
};

// The start of a Tracer.
struct GLEANER_INTERNAL_MAY_ALIAS gleaner_tracer {
  void* virtual_functions;
  size_t native_places;
  void** cursor;
  void** limit;
};

GLEANER_INTERNAL_API void* gleaner_internal_new(struct gleaner_mutator* mutator,
                                                const struct gleaner_type* type,
                                                size_t size);
GLEANER_INTERNAL_API void gleaner_internal_before_store(
    struct gleaner_mutator* mutator, void* host, const void* place);
GLEANER_INTERNAL_API void gleaner_internal_before_range(
    struct gleaner_mutator* mutator, void* host, const void* first,
    size_t size);
GLEANER_INTERNAL_API void gleaner_internal_after_range(
    struct gleaner_mutator* mutator, void* host, const void* first,
    size_t size);
GLEANER_INTERNAL_API void gleaner_internal_trace_object(
    struct gleaner_tracer* tracer, const void* object);
GLEANER_INTERNAL_API void gleaner_internal_flush(struct gleaner_tracer* tracer);
GLEANER_INTERNAL_API void gleaner_internal_grow(
    struct gleaner_mutator* mutator);
GLEANER_INTERNAL_API void gleaner_internal_park(
    struct gleaner_mutator* mutator);

// Takes `size` bytes from `buffer`, if it has them, and writes their header.
static inline bool gleaner_internal_bump(struct gleaner_internal_buffer* buffer,
                                         size_t size, uint64_t header,
                                         char** start) {
  const uintptr_t cursor = buffer->cursor;
  if (GLEANER_INTERNAL_UNLIKELY(cursor + size > buffer->limit)) return false;
  buffer->cursor = cursor + size;
  // NOLINTBEGIN(performance-no-int-to-ptr)
  GLEANER_INTERNAL_PREFETCH_TO_WRITE(
      (const char*)(cursor + GLEANER_INTERNAL_PREFETCH_DISTANCE));
  *start = (char*)cursor;
  // NOLINTEND(performance-no-int-to-ptr)
  header += size;
  memcpy(*start, &header, sizeof header);
  return true;
}

// MutatorState::AddDestructor().
static inline void gleaner_internal_add_destructor(
    struct gleaner_mutator* mutator, void* object, char* record) {
  const size_t outside_bytes = 0;
  memcpy(record, (const void*)&mutator->with_destructors, 8);
  memcpy(record + 8, (const void*)&object, 8);
  memcpy(record + 16, &outside_bytes, 8);
  mutator->with_destructors = record;
}

// Tracer::Append().
static inline void gleaner_internal_trace(struct gleaner_tracer* tracer,
                                          void* place) {
  void** const cursor = tracer->cursor;
  memcpy((void*)cursor, (const void*)&place, sizeof place);
  tracer->cursor = cursor + 1;
  if (GLEANER_INTERNAL_UNLIKELY(cursor + 1 == tracer->limit)) {
    gleaner_internal_flush(tracer);
  }
}

// Acquire pairs with the slow path, in which another thread may have read the
// host's references before it raised this byte.
static inline bool gleaner_internal_needs_barrier(const void* host,
                                                  int threshold) {
#ifdef GLEANER_CHECKED
  (void)host;
  (void)threshold;
  return true;
#else
  return GLEANER_INTERNAL_UNLIKELY(
      GLEANER_INTERNAL_LOAD_ACQUIRE((const uint8_t*)host - 4) < threshold);
#endif
}

#ifdef __cplusplus
}
#endif
// NOLINTEND(modernize-*,google-readability-casting)

#endif  // GLEANER_INTERNAL_C_LAYOUT_H_
