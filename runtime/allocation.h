// A mutator's way from a missed allocation buffer to an object: it checks what
// the mutator may do, and takes the pause that gc/alloc needs.

#ifndef GLEANER_RUNTIME_ALLOCATION_H_
#define GLEANER_RUNTIME_ALLOCATION_H_

#include <cstddef>

#include "absl/functional/function_ref.h"
#include "runtime/core.h"

namespace gleaner::internal {

// No safepoint. Null if one is due, if the heap is full, or if the object is so
// large that CollectAndAllocate() should zero it between safepoints.
Object* AllocateWithLock(RuntimeCore& core, MutatorRecord& mutator,
                         const gc::Request& request);

// The same, but it tries the mutator's own memory first.
inline Object* AllocateWithoutCollecting(RuntimeCore& core,
                                         MutatorRecord& mutator,
                                         const gc::Request& request) {
  if (mutator.busy_with == nullptr && !mutator.state.stop_requested)
      [[likely]] {
    if (Object* const object = mutator.local.Allocate(request)) return object;
  }
  return AllocateWithLock(core, mutator, request);
}

// No object if the heap is out of memory.
Storage CollectAndAllocate(RuntimeCore& core, MutatorRecord& mutator,
                           const gc::Request& request);

// As in Mutator. No other thread may know of `object` yet.
void TenureIfHuge(RuntimeCore& core, MutatorRecord& mutator, Object* object);

// Collects, ever harder, until `attempt` to allocate `size` bytes succeeds.
// False if the heap is out of memory. `attempt` has the heap's lock.
bool CollectUntil(RuntimeCore& core, MutatorRecord& mutator, size_t size,
                  absl::FunctionRef<bool()> attempt);

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_ALLOCATION_H_
