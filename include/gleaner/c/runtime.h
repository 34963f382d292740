// Runtimes and mutators, and control over collection.

#ifndef GLEANER_C_RUNTIME_H_
#define GLEANER_C_RUNTIME_H_

// NOLINTBEGIN(modernize-*,google-readability-casting,performance-*): this is C.

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "gleaner/internal/build.h"
#include "gleaner/internal/c_layout.h"
#include "gleaner/internal/compiler.h"

#ifdef __cplusplus
extern "C" {
#endif

// A heap and its collector. A process may have any number.
typedef struct gleaner_runtime gleaner_runtime;
// A thread's access to a runtime's heap.
typedef struct gleaner_mutator gleaner_mutator;

// A new runtime, from an option string. On failure it returns null, and says
// why in `error`.
GLEANER_INTERNAL_API gleaner_runtime* gleaner_runtime_create(
    const char* options, char* error, size_t error_size);
// gleaner_runtime_create(), with `options` changed by the option string in the
// environment variable `variable`, if that is set. It cannot raise a max_heap
// or gc_threads that `options` sets.
GLEANER_INTERNAL_API gleaner_runtime* gleaner_runtime_create_with_environment(
    const char* options, const char* variable, char* error, size_t error_size);
// Destroys the objects that remain, and frees the heap. Like every destroy
// function here, it takes null too.
GLEANER_INTERNAL_API void gleaner_runtime_destroy(gleaner_runtime* runtime);

// What each `destroy_with_context` gets. Set it before there are objects.
GLEANER_INTERNAL_API void gleaner_runtime_set_context(gleaner_runtime* runtime,
                                                      void* context);

// A new mutator: each thread that uses the heap needs its own. Null if there is
// no memory.
GLEANER_INTERNAL_API gleaner_mutator* gleaner_mutator_create(
    gleaner_runtime* runtime);
// Drops the mutator and its locals.
GLEANER_INTERNAL_API void gleaner_mutator_destroy(gleaner_mutator* mutator);

// Makes this thread the one that uses the mutator, blocking or not. The thread
// before must be done with it. If it is this thread's already, this is cheap.
GLEANER_INTERNAL_API void gleaner_mutator_adopt(gleaner_mutator* mutator);

// For loops that may run long without allocating, if there are other threads.
static inline void gleaner_safepoint(gleaner_mutator* mutator) {
  if (GLEANER_INTERNAL_UNLIKELY(
          GLEANER_INTERNAL_LOAD_RELAXED(&mutator->stop_requested))) {
    gleaner_internal_park(mutator);
  }
}

// Before a call that may block: other threads collect without waiting for this
// one. Touch no managed object until gleaner_end_blocking().
GLEANER_INTERNAL_API void gleaner_begin_blocking(gleaner_mutator* mutator);
// Ends what gleaner_begin_blocking() began. It waits for a collection that is
// under way, so objects may have moved.
GLEANER_INTERNAL_API void gleaner_end_blocking(gleaner_mutator* mutator);

// Collecting. Each function that collects or marks is a safepoint.

// A full collection, which finds all that is dead.
GLEANER_INTERNAL_API void gleaner_collect(gleaner_mutator* mutator);
// A minor collection. It is a full one under a collector that has no other, and
// may be under generational while most new objects survive.
GLEANER_INTERNAL_API void gleaner_collect_minor(gleaner_mutator* mutator);
// A full collection that also compacts where the collector can, and gives all
// free memory back to the system.
GLEANER_INTERNAL_API void gleaner_release_memory(gleaner_mutator* mutator);
// Donates time to incremental or concurrent marking. True if there is more to
// do.
GLEANER_INTERNAL_API bool gleaner_collect_for(gleaner_mutator* mutator,
                                              uint64_t nanoseconds);
// Does about `bytes` of work toward a full collection, and returns true if that
// completed one. Under atomic marking, steps add up until they pay for it.
GLEANER_INTERNAL_API bool gleaner_collect_step(gleaner_mutator* mutator,
                                               size_t bytes);

// While this is off, the runtime collects only on request, or when the heap is
// full. Returns the setting that it had.
GLEANER_INTERNAL_API bool gleaner_set_automatic_collection(
    gleaner_mutator* mutator, bool is_on);

// While this is on, the mutator does not collect, so raw pointers stay valid.
// Allocation goes on until the heap is full; collecting, blocking or walking
// the heap is fatal. Other threads that need a collection wait. Returns the
// setting that it had, to be restored afterwards, also after a longjmp.
GLEANER_INTERNAL_API bool gleaner_set_no_collection(gleaner_mutator* mutator,
                                                    bool is_on);

// Called when an allocation of `request` bytes is about to fail. It may drop
// references but not allocate, and returns the max_heap to go on with. The
// runtime then collects and tries again. Null removes it.
GLEANER_INTERNAL_API void gleaner_set_near_limit_callback(
    gleaner_runtime* runtime,
    size_t (*callback)(void* data, size_t max_heap, size_t request),
    void* data);

// `handler` receives the description of a misuse that Gleaner cannot continue
// from, and the process aborts when it returns. It is for the whole process.
// Null restores the default, which prints the message and a stack.
GLEANER_INTERNAL_API void gleaner_set_fatal_handler(
    void (*handler)(const char* message));

// Native memory.

// Like realloc(), for memory that counts toward the heap and its limit, and is
// aligned to 16. A size of 0 frees it. It is no safepoint, and any thread may
// call it, also from `destroy`. What is left goes with the runtime. If it
// fails, it may succeed after gleaner_collect(), which also ends any barrier.
GLEANER_INTERNAL_API void* gleaner_realloc(gleaner_runtime* runtime,
                                           void* memory, size_t size);

// Declares how much other memory `object` owns now. That counts toward the next
// collection, but not toward max_heap. Its type needs a `destroy`.
GLEANER_INTERNAL_API void gleaner_set_outside_bytes(gleaner_mutator* mutator,
                                                    void* object, size_t bytes);

// The objects that are not known to be dead, the memory from gleaner_realloc(),
// and the outside bytes. It lacks the latest allocations of other threads.
GLEANER_INTERNAL_API size_t gleaner_bytes_in_use(gleaner_mutator* mutator);

#ifdef __cplusplus
}
#endif

// NOLINTEND(modernize-*,google-readability-casting,performance-*)

#endif  // GLEANER_C_RUNTIME_H_
