// Types, and how they report their references.

#ifndef GLEANER_C_TYPES_H_
#define GLEANER_C_TYPES_H_

// NOLINTBEGIN(modernize-*,google-readability-casting,performance-*): this is C.

#include <string.h>

#include "gleaner/c/runtime.h"
#include "gleaner/internal/compiler.h"

#ifdef __cplusplus
extern "C" {
#endif

// A registered type of object.
typedef struct gleaner_type gleaner_type;
// What a `trace` function reports references to.
typedef struct gleaner_tracer gleaner_tracer;
// What a `describe` function gives names to.
typedef struct gleaner_describer gleaner_describer;

// A 64-bit word holds a reference, in bits 3 to 47, if (word & mask) == bits.
// All zero describes a plain pointer.
typedef struct {
  uint64_t mask;
  uint64_t bits;
} gleaner_tagging;

// What gleaner_type_register() makes a type from. Later releases may add
// members at the end, so use an initialiser, or zero the struct before you fill
// it.
typedef struct {
  const char* name;  // For messages and snapshots.
  size_t size;       // Of the struct, without a flexible array member.

  // Reports every reference among the members. It may run on any thread, and
  // may call nothing of Gleaner's but the gleaner_trace functions. It should
  // write nothing, and read only this object and its side buffers. Optional.
  void (*trace)(void* object, gleaner_tracer* tracer);

  // Releases native resources, inside a collection and on its thread. Optional.
  // It may not touch other managed objects.
  void (*destroy)(void* object);

  // Whether all words after `size` are references or tagged values, which are
  // then traced for it.
  bool has_elements;
  gleaner_tagging element_tagging;  // Which elements are references.

  bool pinned;  // Its objects never move. Implied by `destroy`.

  // More optional members.

  // In place of `destroy`. See gleaner_runtime_set_context().
  void (*destroy_with_context)(void* object, void* context);

  // In place of `has_elements`, for a tail of structs: the size of each, which
  // is a multiple of 8.
  size_t element_size;
  // Goes with `element_size`. It reports the references in `count` of them,
  // from `first` on. Zeros must be a valid element. For a store to an element's
  // side buffer, give the barrier the element's address.
  void (*trace_elements)(void* first, size_t count, gleaner_tracer* tracer);

  // Whether it passes objects that are not pinned to gleaner_trace_object().
  // Its own objects are then pinned, and may be traced until they are
  // destroyed.
  bool traces_by_value;

  // Names the object for snapshots and paths, with the gleaner_describe calls.
  void (*describe)(const void* object, gleaner_describer* describer);

  // How much native memory the object owns, other than from gleaner_realloc().
  // It should take constant time, may call nothing of Gleaner's, and may be
  // called at any safepoint. The type needs a `destroy` of either kind.
  size_t (*outside_bytes)(const void* object);

  // Its objects are aligned to 16 bytes instead of 8, and are pinned.
  bool aligned_to_16;
} gleaner_type_spec;

// Makes a type, which lasts as long as the process and serves every runtime.
// Null if the spec has no name, has elements whose offset or size is not a
// multiple of 8, sets a member together with the one that it replaces, or lacks
// one that another needs.
GLEANER_INTERNAL_API const gleaner_type* gleaner_type_register(
    const gleaner_type_spec* spec);

// `place` is the address of a pointer to a managed object, or of a null one. It
// is in the object, a side buffer or a root, and never a variable of the
// caller's.
static inline void gleaner_trace(gleaner_tracer* tracer, void* place) {
  uint64_t word;
  memcpy(&word, place, sizeof word);
  ++tracer->native_places;
  if (word != 0) gleaner_internal_trace(tracer, place);
}

// gleaner_trace(), for a tagged value, which need not hold a reference.
static inline void gleaner_trace_value(gleaner_tracer* tracer, uint64_t* place,
                                       gleaner_tagging tagging) {
  ++tracer->native_places;
  if ((*place & tagging.mask) == tagging.bits &&
      (*place & GLEANER_INTERNAL_ADDRESS_MASK) != 0) {
    gleaner_internal_trace(tracer, place);
  }
}

// Reports a reference by value, or null, so its target cannot move. Unless the
// target is pinned, the caller must be declared with `traces_by_value`
// or gleaner_roots_create_by_value().
static inline void gleaner_trace_object(gleaner_tracer* tracer,
                                        const void* object) {
  ++tracer->native_places;
  if (object != NULL) gleaner_internal_trace_object(tracer, object);
}

// What to group the object under.
GLEANER_INTERNAL_API void gleaner_describe_name(gleaner_describer* describer,
                                                const char* name);
// Shows the object as a string.
GLEANER_INTERNAL_API void gleaner_describe_text(gleaner_describer* describer,
                                                const char* text,
                                                size_t length);
// Names the reference at a place that is traced.
GLEANER_INTERNAL_API void gleaner_describe_edge(gleaner_describer* describer,
                                                const void* place,
                                                const char* name);

#ifdef __cplusplus
}
#endif

// NOLINTEND(modernize-*,google-readability-casting,performance-*)

#endif  // GLEANER_C_TYPES_H_
