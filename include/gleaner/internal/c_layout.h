// What the inline functions of gleaner_c.h need to see.

#ifndef GLEANER_INTERNAL_C_LAYOUT_H_
#define GLEANER_INTERNAL_C_LAYOUT_H_

// NOLINTBEGIN(modernize-*): this is C.
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GLEANER_INTERNAL_ADDRESS_MASK UINT64_C(0x0000FFFFFFFFFFF8)

struct __attribute__((may_alias)) gleaner_mutator {
  void** locals;
  size_t depth;
  size_t capacity;

  // The start of a MutatorState.
  uintptr_t cursor;
  uintptr_t limit;
  uintptr_t fixed_buffer[2];
  uint8_t barrier_threshold;
  uint8_t stop_requested;
};

struct gleaner_type {
  uint64_t header;  // With a size of zero.
  size_t least_size;
  size_t inline_sizes;  // How many from there on the inline path may allocate.
};

struct gleaner_tracer;

void* gleaner_internal_new(struct gleaner_mutator* mutator,
                           const struct gleaner_type* type, size_t size);
void gleaner_internal_before_store(struct gleaner_mutator* mutator, void* host,
                                   const void* place);
void gleaner_internal_trace(struct gleaner_tracer* tracer, void* place);
void gleaner_internal_grow(struct gleaner_mutator* mutator);
void gleaner_internal_park(struct gleaner_mutator* mutator);

#ifdef __cplusplus
}
#endif
// NOLINTEND(modernize-*)

#endif  // GLEANER_INTERNAL_C_LAYOUT_H_
