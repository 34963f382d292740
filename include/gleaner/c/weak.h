// References that do not keep their targets, and finalizers.

#ifndef GLEANER_C_WEAK_H_
#define GLEANER_C_WEAK_H_

// NOLINTBEGIN(modernize-*,google-readability-casting,performance-*): this is C.

#include "gleaner/c/types.h"
#include "gleaner/internal/compiler.h"

#ifdef __cplusplus
extern "C" {
#endif

// Weak members. Zeros are an empty one. To copy one, get and set it.

// A member that becomes null once its target is unreachable, before any
// finalizer runs.
typedef struct {
  uint64_t opaque[2];
} gleaner_weak;

// Reports a weak member, from its host's `trace`.
GLEANER_INTERNAL_API void gleaner_trace_weak(gleaner_tracer* tracer,
                                             gleaner_weak* weak);
// Stores `target`, or null, in a weak member of `host`. It runs the barrier.
GLEANER_INTERNAL_API void gleaner_weak_set(gleaner_mutator* mutator, void* host,
                                           gleaner_weak* weak, void* target);
// The target, or null.
GLEANER_INTERNAL_API void* gleaner_weak_get(const gleaner_weak* weak);

// A soft member keeps its target while the heap has room. When it has none, the
// least recently used are cleared first.
typedef struct {
  uint64_t opaque[3];
} gleaner_soft;

// Reports a soft member, from its host's `trace`.
GLEANER_INTERNAL_API void gleaner_trace_soft(gleaner_tracer* tracer,
                                             gleaner_soft* soft);
// Stores `target`, or null, in a soft member of `host`. It runs the barrier.
GLEANER_INTERNAL_API void gleaner_soft_set(gleaner_mutator* mutator, void* host,
                                           gleaner_soft* soft, void* target);
// The target, or null. It counts as a use.
GLEANER_INTERNAL_API void* gleaner_soft_get(const gleaner_soft* soft);

// An ephemeron keeps its value for as long as its key is reachable other than
// through that value. Then both read as null.
typedef struct {
  uint64_t opaque[3];
} gleaner_ephemeron;

// Reports an ephemeron, from its host's `trace`.
GLEANER_INTERNAL_API void gleaner_trace_ephemeron(gleaner_tracer* tracer,
                                                  gleaner_ephemeron* ephemeron);
// Stores a key and its value in an ephemeron of `host`. It runs the barrier.
GLEANER_INTERNAL_API void gleaner_ephemeron_set(gleaner_mutator* mutator,
                                                void* host,
                                                gleaner_ephemeron* ephemeron,
                                                void* key, void* value);
// The key, or null once that has died.
GLEANER_INTERNAL_API void* gleaner_ephemeron_key(
    const gleaner_ephemeron* ephemeron);
// The value, or null if the key is.
GLEANER_INTERNAL_API void* gleaner_ephemeron_value(
    const gleaner_ephemeron* ephemeron);

// Weak hooks. They make tables weak in the interpreter's own layout. Nothing
// traces their weak references. Collections call the hook instead, after
// marking.

// A registered hook.
typedef struct gleaner_weak_hook gleaner_weak_hook;
// What a hook may ask of the collection that calls it, during that call.
typedef struct gleaner_liveness gleaner_liveness;

// Why a hook is called. The phases come in this order. One collection may go
// through them more than once, and a look at the heap through the first alone.
typedef enum {
  // To keep objects, such as the values of live keys. It is repeated until no
  // hook keeps anything new, and again after the next phase.
  GLEANER_KEEP,
  // Objects with finalizers are about to be revived. Clear the entries that
  // should not see them again. It is left out if there are none.
  GLEANER_BEFORE_FINALIZERS,
  // What is not live now is dead. Pass every reference to gleaner_survivor(),
  // and store the result or drop the entry.
  GLEANER_CLEAR,
} gleaner_weak_phase;

// Registers a hook. It runs while all mutators are stopped, and may not
// allocate objects. Unless marking is atomic, it may update but not remove a
// reference that a `trace` reports. Null if there is no memory. Any thread may
// destroy it, even after the runtime.
GLEANER_INTERNAL_API gleaner_weak_hook* gleaner_weak_hook_create(
    gleaner_runtime* runtime,
    void (*hook)(void* data, gleaner_weak_phase phase,
                 gleaner_liveness* liveness),
    void* data);
// Unregisters the hook.
GLEANER_INTERNAL_API void gleaner_weak_hook_destroy(gleaner_weak_hook* hook);

// Where the object is now, or null if it is not live, so far. `object` is its
// address from before the collection or a newer one, or null. Use a survivor
// only at its new address. Its weak references need no barrier there, but it
// must gain none that its `trace` reports. An object that is not live can still
// be read where it was, with its side buffers.
GLEANER_INTERNAL_API void* gleaner_survivor(gleaner_liveness* liveness,
                                            void* object);
// gleaner_survivor(), but it first makes the object live, with all that it
// reaches. Only in GLEANER_KEEP.
GLEANER_INTERNAL_API void* gleaner_keep(gleaner_liveness* liveness,
                                        void* object);

// Whether this is a minor collection, or the end of an epoch under refcount.
// Either takes all old objects to be live.
GLEANER_INTERNAL_API bool gleaner_is_minor(const gleaner_liveness* liveness);
// Whether minor collections will leave this survivor alone from now on. A hook
// may skip an entry in those once all of its objects are old.
GLEANER_INTERNAL_API bool gleaner_is_old(const gleaner_liveness* liveness,
                                         const void* survivor);

// Whatever the program takes out of a hook's table must pass through this,
// unless marking is atomic. It returns `object`, which may be null.
GLEANER_INTERNAL_API void* gleaner_read_weak(void* object);

// Finalizers. The interpreter runs them itself, so they may longjmp.

// Queues `object` once it is unreachable. A safepoint. False if the heap is
// full. Each call queues it one more time.
GLEANER_INTERNAL_API bool gleaner_add_finalizer(gleaner_mutator* mutator,
                                                void* object);

// gleaner_add_finalizer(), but it does nothing if it was called for this object
// before, and gleaner_next_to_finalize() has not returned the object for that
// call yet.
GLEANER_INTERNAL_API bool gleaner_add_finalizer_once(gleaner_mutator* mutator,
                                                     void* object);

// Takes an object off the queue, or returns null.
GLEANER_INTERNAL_API void* gleaner_next_to_finalize(gleaner_mutator* mutator);

// One collection queues objects in the order in which they were added, or after
// this call in the reverse order. It needs to come before any is added.
GLEANER_INTERNAL_API void gleaner_reverse_finalizers(gleaner_runtime* runtime);
// Queues all objects that have finalizers, whether or not they are reachable.
GLEANER_INTERNAL_API void gleaner_queue_all_finalizers(
    gleaner_mutator* mutator);

#ifdef __cplusplus
}
#endif

// NOLINTEND(modernize-*,google-readability-casting,performance-*)

#endif  // GLEANER_C_WEAK_H_
