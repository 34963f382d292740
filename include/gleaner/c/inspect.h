// Statistics, and ways to see into a heap.

#ifndef GLEANER_C_INSPECT_H_
#define GLEANER_C_INSPECT_H_

// NOLINTBEGIN(modernize-*,google-readability-casting,performance-*): this is C.

#include "gleaner/c/types.h"
#include "gleaner/internal/compiler.h"

#ifdef __cplusplus
extern "C" {
#endif

// What heap_bytes holds beside live_bytes. The parts add up to it.
typedef struct {
  uint64_t new_objects;  // Allocated since the last collection.
  uint64_t holes;        // In blocks that survivors, pins or mutators keep.
  uint64_t native;       // From gleaner_realloc(), and finalizers.
  uint64_t tables;       // Logs, worklists and the allocator's own tags.
  uint64_t spare;        // Free, and kept for the next allocations.
} gleaner_overhead;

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
  uint64_t outside_bytes;
  uint64_t promoted_bytes;
  uint64_t compactions;
  uint64_t marking_cycles;
  uint64_t overrun_cycles;
  uint64_t pauses;
  uint64_t median_pause_ns;
  uint64_t p90_pause_ns;
  uint64_t p99_pause_ns;
  uint64_t roots_visited;
  uint64_t slots_visited;
  uint64_t objects_traced;
  uint64_t objects_traced_by_helpers;
  gleaner_overhead overhead;
  char collector[32];
} gleaner_stats;

// Fills `stats` with the totals so far, on any thread. Pass sizeof *stats.
GLEANER_INTERNAL_API void gleaner_get_stats(gleaner_runtime* runtime,
                                            gleaner_stats* stats, size_t size);

// The size of one of a collector's spaces, such as Eden.
typedef struct {
  const char* name;
  size_t used_bytes;  // By objects not yet found dead.
  size_t held_bytes;  // With the free room among them.
} gleaner_space_stats;

// Visits each space as it is now, on any thread. `space` and its name last
// until `visit` returns. False if there is no memory.
GLEANER_INTERNAL_API bool gleaner_for_each_space(
    gleaner_runtime* runtime,
    void (*visit)(void* data, const gleaner_space_stats* space), void* data);

// Says why the collections so far ran, on any thread: `visit` gets each cause
// and detail of a gleaner_event, with their count. The strings last until it
// returns. False if there is no memory.
GLEANER_INTERNAL_API bool gleaner_for_each_cause(
    gleaner_runtime* runtime,
    void (*visit)(void* data, const char* cause, const char* detail,
                  uint64_t count),
    void* data);

// As gleaner::CollectionEvent::Kind.
typedef enum {
  GLEANER_MINOR_COLLECTION,
  GLEANER_FULL_COLLECTION,
  GLEANER_MARKING_START,  // Of incremental or concurrent marking: kCycleStart.
  GLEANER_MARKING_END,    // kCycleEnd, which completes a full collection.
} gleaner_event_kind;

// One stop of all mutators. It and all that it points to last until the
// listener returns. Later releases may add members at the end.
typedef struct {
  gleaner_event_kind kind;
  const char* cause;   // docs/observing.md lists them.
  const char* detail;  // What made a full collection due, or empty.
  uint64_t pause_ns;
  size_t used_before;  // By objects, in bytes.
  size_t used_after;
  size_t space_count;  // The length of `before` and of `after`.
  const gleaner_space_stats* before;
  const gleaner_space_stats* after;
} gleaner_event;

// `listener` is called at the end of each collection, while mutators are still
// stopped. It may not allocate. Null removes it.
GLEANER_INTERNAL_API void gleaner_set_listener(
    gleaner_runtime* runtime,
    void (*listener)(void* data, const gleaner_event* event), void* data);

// Walks of the heap. Each is a safepoint that collects nothing, and walks what
// is reachable with tables outside the heap.

// Visits each reachable object once. `visit` may neither allocate nor store a
// reference. False if there is no memory.
GLEANER_INTERNAL_API bool gleaner_for_each_object(gleaner_mutator* mutator,
                                                  void (*visit)(void* data,
                                                                void* object),
                                                  void* data);

// Counts the reachable objects, and visits each type that has some, most bytes
// first. `bytes` includes headers. False if there is no memory.
GLEANER_INTERNAL_API bool gleaner_take_census(
    gleaner_mutator* mutator,
    void (*visit)(void* data, const char* type, size_t count, size_t bytes),
    void* data);

// Writes a .heapsnapshot for Chrome DevTools. On failure it returns false, and
// says why in `error`.
GLEANER_INTERNAL_API bool gleaner_write_heap_snapshot(gleaner_mutator* mutator,
                                                      const char* path,
                                                      char* error,
                                                      size_t error_size);

// A shortest chain of references that keeps `object` alive, a line to a step,
// or an empty string. Release it with free(). Null if there is no memory.
GLEANER_INTERNAL_API char* gleaner_path_from_root(gleaner_mutator* mutator,
                                                  void* object);

#ifdef __cplusplus
}
#endif

// NOLINTEND(modernize-*,google-readability-casting,performance-*)

#endif  // GLEANER_C_INSPECT_H_
