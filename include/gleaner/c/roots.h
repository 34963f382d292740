// What keeps objects alive.

#ifndef GLEANER_C_ROOTS_H_
#define GLEANER_C_ROOTS_H_

// NOLINTBEGIN(modernize-*,google-readability-casting,performance-*): this is C.

#include "gleaner/c/objects.h"
#include "gleaner/internal/compiler.h"

#ifdef __cplusplus
extern "C" {
#endif

// A registered callback that reports roots.
typedef struct gleaner_roots gleaner_roots;
// A root that belongs to the runtime, and so can go from thread to thread.
typedef struct gleaner_global gleaner_global;
// Memory that stack=conservative scans.
typedef struct gleaner_stack_range gleaner_stack_range;

// Locals: a stack of roots that each mutator has.

// Names one local, until that is popped.
typedef struct {
  size_t depth;
} gleaner_local;

// The local that the next push will make. Save it beside a setjmp, and pop to
// it after the longjmp.
static inline gleaner_local gleaner_next_local(const gleaner_mutator* mutator) {
  const gleaner_local next = {mutator->depth};
  return next;
}

// A new local that keeps `object`, which may be null. It is no safepoint.
static inline gleaner_local gleaner_push(gleaner_mutator* mutator,
                                         void* object) {
  const gleaner_local local = gleaner_next_local(mutator);
  if (GLEANER_INTERNAL_UNLIKELY(local.depth == mutator->capacity)) {
    gleaner_internal_grow(mutator);
  }
  mutator->locals[local.depth] = object;
  mutator->depth = local.depth + 1;
  return local;
}

// The local's object, where it is now.
static inline void* gleaner_get(const gleaner_mutator* mutator,
                                gleaner_local local) {
  return mutator->locals[local.depth];
}

// Makes the local keep `object` instead.
static inline void gleaner_replace(gleaner_mutator* mutator,
                                   gleaner_local local, void* object) {
  mutator->locals[local.depth] = object;
}

// Drops `local` and all that were pushed after it.
static inline void gleaner_pop_to(gleaner_mutator* mutator,
                                  gleaner_local local) {
  mutator->depth = local.depth;
}

// A local whose object does not move while the local holds it.
static inline gleaner_local gleaner_push_pinned(gleaner_mutator* mutator,
                                                void* object) {
  const gleaner_local local = gleaner_push(mutator, object);
  gleaner_push(mutator, (void*)GLEANER_INTERNAL_PINNED);
  return local;
}

// A local whose object needs no barriers on this thread until it is popped,
// such as the stack of a running coroutine. Every collection traces all of it.
// To switch objects, call gleaner_before_change() on the new one, and then
// gleaner_replace().
static inline gleaner_local gleaner_push_open(gleaner_mutator* mutator,
                                              void* object) {
  const gleaner_local local = gleaner_push(mutator, object);
  gleaner_push(mutator, (void*)GLEANER_INTERNAL_OPEN);
  if (object != NULL) gleaner_before_change(mutator, object);
  return local;
}

// gleaner_replace(), for a local from gleaner_push_value().
static inline void gleaner_replace_value(gleaner_mutator* mutator,
                                         gleaner_local local, uint64_t value,
                                         gleaner_tagging tagging) {
  const uint64_t address = (value & tagging.mask) == tagging.bits
                               ? value & GLEANER_INTERNAL_ADDRESS_MASK
                               : 0;
  mutator->locals[local.depth] = (void*)address;
  mutator->locals[local.depth + 2] = (void*)(value ^ address);
}
// A new local for a tagged value. Use it only with gleaner_get_value() and
// gleaner_replace_value().
static inline gleaner_local gleaner_push_value(gleaner_mutator* mutator,
                                               uint64_t value,
                                               gleaner_tagging tagging) {
  const gleaner_local local = gleaner_push(mutator, NULL);
  gleaner_push(mutator, (void*)GLEANER_INTERNAL_TAGGED);
  gleaner_push(mutator, NULL);
  gleaner_replace_value(mutator, local, value, tagging);
  return local;
}
// The tagged value in a local from gleaner_push_value(), as it is now.
static inline uint64_t gleaner_get_value(const gleaner_mutator* mutator,
                                         gleaner_local local) {
  return (uint64_t)mutator->locals[local.depth] |
         (uint64_t)mutator->locals[local.depth + 2];
}

// Other roots. The create functions return null if there is no memory. Any
// thread may destroy these, even after the runtime.

// `trace` reports the interpreter's own storage, which then needs no barrier.
GLEANER_INTERNAL_API gleaner_roots* gleaner_roots_create(
    gleaner_runtime* runtime, void (*trace)(void* data, gleaner_tracer* tracer),
    void* data);
// gleaner_roots_create(), for a `trace` that passes objects that are not pinned
// to gleaner_trace_object().
GLEANER_INTERNAL_API gleaner_roots* gleaner_roots_create_by_value(
    gleaner_runtime* runtime, void (*trace)(void* data, gleaner_tracer* tracer),
    void* data);
// `describe` names the roots for snapshots and paths, with the gleaner_describe
// calls. Null removes it.
GLEANER_INTERNAL_API void gleaner_roots_set_describe(
    gleaner_roots* roots,
    void (*describe)(void* data, gleaner_describer* describer), void* data);
// Unregisters the callback.
GLEANER_INTERNAL_API void gleaner_roots_destroy(gleaner_roots* roots);

// Has stack=conservative scan `size` bytes from `first` on: the stack of a
// fiber, or the place where a suspended one's registers are. Every collection
// reads all of them. With stack=precise it has no effect.
GLEANER_INTERNAL_API gleaner_stack_range* gleaner_stack_range_create(
    gleaner_runtime* runtime, const void* first, size_t size);
// Ends the scanning of the range.
GLEANER_INTERNAL_API void gleaner_stack_range_destroy(
    gleaner_stack_range* range);

// Keeps `object` alive until the global is destroyed.
GLEANER_INTERNAL_API gleaner_global* gleaner_global_create(
    gleaner_mutator* mutator, void* object);
// A global that becomes null once `object` is unreachable.
GLEANER_INTERNAL_API gleaner_global* gleaner_weak_global_create(
    gleaner_mutator* mutator, void* object);
// The global's object, where it is now, or null.
GLEANER_INTERNAL_API void* gleaner_global_get(gleaner_mutator* mutator,
                                              const gleaner_global* global);
// Frees a global of either kind.
GLEANER_INTERNAL_API void gleaner_global_destroy(gleaner_global* global);

#ifdef __cplusplus
}
#endif

// NOLINTEND(modernize-*,google-readability-casting,performance-*)

#endif  // GLEANER_C_ROOTS_H_
