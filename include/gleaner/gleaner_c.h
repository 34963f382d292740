// Gleaner for C11. docs/c-api.md is the guide, and examples/c_list.c a program.
//
// Any call that takes a gleaner_mutator and may allocate or collect is a
// safepoint. Across one, keep references only in locals, globals, registered
// roots and traced members. Nothing here links itself into the C stack, so an
// interpreter may longjmp anywhere but out of a callback.

#ifndef GLEANER_GLEANER_C_H_
#define GLEANER_GLEANER_C_H_

// NOLINTBEGIN(modernize-*,google-readability-casting,performance-*): this is C.
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "gleaner/internal/build.h"
#include "gleaner/internal/c_layout.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct gleaner_runtime gleaner_runtime;
typedef struct gleaner_mutator gleaner_mutator;
typedef struct gleaner_type gleaner_type;
typedef struct gleaner_tracer gleaner_tracer;
typedef struct gleaner_roots gleaner_roots;
typedef struct gleaner_global gleaner_global;

// Runtimes and mutators.

// Takes an option string. On failure it returns null, and says why in `error`.
gleaner_runtime* gleaner_runtime_create(const char* options, char* error,
                                        size_t error_size);
void gleaner_runtime_destroy(gleaner_runtime* runtime);

// One for each thread that uses the heap. Null if there is no memory.
gleaner_mutator* gleaner_mutator_create(gleaner_runtime* runtime);
void gleaner_mutator_destroy(gleaner_mutator* mutator);

void gleaner_collect(gleaner_mutator* mutator);

// For loops that may run long without allocating, if there are other threads.
static inline void gleaner_safepoint(gleaner_mutator* mutator) {
  if (__atomic_load_n(&mutator->stop_requested, __ATOMIC_RELAXED)) {
    gleaner_internal_park(mutator);
  }
}

// Around a call that may block. Touch no managed object in between.
void gleaner_begin_blocking(gleaner_mutator* mutator);
void gleaner_end_blocking(gleaner_mutator* mutator);

// Types and tracing.

// A 64-bit word holds a reference, in bits 3 to 47, if (word & mask) == bits.
// All zero describes a plain pointer.
typedef struct {
  uint64_t mask;
  uint64_t bits;
} gleaner_tagging;

typedef struct {
  const char* name;
  size_t size;  // Of the struct, without a flexible array member.

  // Reports every reference among the members. It may run on any thread, and
  // may call nothing of Gleaner's but the gleaner_trace functions. Optional.
  void (*trace)(void* object, gleaner_tracer* tracer);

  // Releases native resources, inside a collection. Optional. It may not touch
  // other managed objects.
  void (*destroy)(void* object);

  // Whether all words after `size` are references or tagged values, which are
  // then traced for it.
  bool has_elements;
  gleaner_tagging element_tagging;

  bool pinned;  // Its objects never move. Implied by `destroy`.
} gleaner_type_spec;

// The type lasts as long as the process, and serves every runtime. Null if the
// spec has no name, or elements after a size that is not a multiple of 8.
const gleaner_type* gleaner_type_register(const gleaner_type_spec* spec);

// `place` is the address of a pointer to a managed object, or of a null one.
static inline void gleaner_trace(gleaner_tracer* tracer, void* place) {
  uint64_t word;
  memcpy(&word, place, sizeof word);
  if (word != 0) gleaner_internal_trace(tracer, place);
}

static inline void gleaner_trace_value(gleaner_tracer* tracer, uint64_t* place,
                                       gleaner_tagging tagging) {
  if ((*place & tagging.mask) == tagging.bits &&
      (*place & GLEANER_INTERNAL_ADDRESS_MASK) != 0) {
    gleaner_internal_trace(tracer, place);
  }
}

// Objects.

// `size` bytes of zeros, aligned to 8 and at least the type's size; or null if
// the heap is full. Until the next safepoint, plain assignment may fill them.
static inline void* gleaner_new(gleaner_mutator* mutator,
                                const gleaner_type* type, size_t size) {
#ifndef GLEANER_CHECKED
  const size_t total = (size + 15) & ~(size_t)7;
  if (size - type->least_size < type->inline_sizes &&
      mutator->cursor + total <= mutator->limit) {
    const uint64_t header = type->header + total;
    char* const start = (char*)mutator->cursor;
    mutator->cursor += total;
    memcpy(start, &header, sizeof header);
    return memset(start + 8, 0, total - 8);
  }
#endif
  return gleaner_internal_new(mutator, type, size);
}

// The write barrier: call it just before changing the reference or tagged value
// at `place`, inside `host`.
static inline void gleaner_before_store(gleaner_mutator* mutator, void* host,
                                        const void* place) {
#ifndef GLEANER_CHECKED
  if (__atomic_load_n((uint8_t*)host - 4, __ATOMIC_ACQUIRE) >=
      mutator->barrier_threshold) {
    return;
  }
#endif
  gleaner_internal_before_store(mutator, host, place);
}

// host->member = value. It evaluates `host` more than once, and neither that
// nor `value` may allocate.
#define GLEANER_SET(mutator, host, member, value)                     \
  (gleaner_before_store(mutator, host, (const void*)&(host)->member), \
   (host)->member = (value))

// It stays the same wherever the object moves.
uint64_t gleaner_identity_hash(const void* object);

// Locals: a stack of roots that each mutator has.

typedef struct {
  size_t depth;
} gleaner_local;

// The local that the next push will make. Save it beside a setjmp, and pop to
// it after the longjmp.
static inline gleaner_local gleaner_next_local(const gleaner_mutator* mutator) {
  const gleaner_local next = {mutator->depth};
  return next;
}

static inline gleaner_local gleaner_push(gleaner_mutator* mutator,
                                         void* object) {
  const gleaner_local local = gleaner_next_local(mutator);
  if (local.depth == mutator->capacity) gleaner_internal_grow(mutator);
  mutator->locals[local.depth] = object;
  mutator->depth = local.depth + 1;
  return local;
}

static inline void* gleaner_get(const gleaner_mutator* mutator,
                                gleaner_local local) {
  return mutator->locals[local.depth];
}

static inline void gleaner_replace(gleaner_mutator* mutator,
                                   gleaner_local local, void* object) {
  mutator->locals[local.depth] = object;
}

// Drops `local` and all that were pushed after it.
static inline void gleaner_pop_to(gleaner_mutator* mutator,
                                  gleaner_local local) {
  mutator->depth = local.depth;
}

// Other roots. The create functions return null if there is no memory. Any
// thread may destroy these, even after the runtime.

// `trace` reports the interpreter's own storage, which then needs no barrier.
gleaner_roots* gleaner_roots_create(gleaner_runtime* runtime,
                                    void (*trace)(void* data,
                                                  gleaner_tracer* tracer),
                                    void* data);
void gleaner_roots_destroy(gleaner_roots* roots);

gleaner_global* gleaner_global_create(gleaner_mutator* mutator, void* object);
gleaner_global* gleaner_weak_global_create(gleaner_mutator* mutator,
                                           void* object);
void* gleaner_global_get(gleaner_mutator* mutator,
                         const gleaner_global* global);
void gleaner_global_destroy(gleaner_global* global);

// Weak members. Zeros are an empty one. To copy one, get and set it.

typedef struct {
  uint64_t opaque[2];
} gleaner_weak;

void gleaner_trace_weak(gleaner_tracer* tracer, gleaner_weak* weak);
void gleaner_weak_set(gleaner_mutator* mutator, void* host, gleaner_weak* weak,
                      void* target);
void* gleaner_weak_get(const gleaner_weak* weak);

// Finalizers. The interpreter runs them itself, so they may longjmp.

// Queues `object` once it is unreachable. A safepoint. False if the heap is
// full.
bool gleaner_add_finalizer(gleaner_mutator* mutator, void* object);

// Takes an object off the queue, or returns null.
void* gleaner_next_to_finalize(gleaner_mutator* mutator);

// Statistics: the members of gleaner::Stats that have these names. Later
// releases may add members at the end.

typedef struct {
  uint64_t minor_collections;
  uint64_t full_collections;
  uint64_t total_pause_ns;
  uint64_t longest_pause_ns;
  uint64_t allocated_bytes;
  uint64_t live_bytes;
  uint64_t heap_bytes;
  uint64_t peak_heap_bytes;
  uint64_t max_heap;
} gleaner_stats;

// Pass sizeof *stats.
void gleaner_get_stats(gleaner_runtime* runtime, gleaner_stats* stats,
                       size_t size);

#ifdef __cplusplus
}
#endif
// NOLINTEND(modernize-*,google-readability-casting,performance-*)

#endif  // GLEANER_GLEANER_C_H_
