#ifndef GLEANER_STATS_H_
#define GLEANER_STATS_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

namespace gleaner {

// What Mutator::Collect() is asked for.
enum class CollectionKind : uint8_t {
  // What the collector can reclaim without tracing the whole heap. Collectors
  // that have no such thing collect in full, and so may generational while most
  // new objects survive.
  kMinor,
  kFull,
};

// The size of one of a collector's spaces, such as Eden.
struct SpaceStats {
  std::string_view name;
  size_t used_bytes = 0;  // By objects not yet found dead.
  size_t held_bytes = 0;  // With the free room among them.
};

// One stop of all mutators, as a listener hears of it.
struct CollectionEvent {
  // The last two are the start and end of incremental or concurrent marking.
  enum class Kind : uint8_t { kMinor, kFull, kCycleStart, kCycleEnd };

  Kind kind = Kind::kMinor;
  std::string_view cause;  // docs/observing.md lists them.
  std::chrono::nanoseconds pause{};
  std::vector<SpaceStats> before;
  std::vector<SpaceStats> after;
  std::string_view detail;  // What made a full collection due, or empty.
};

// A runtime's totals since it was created, and its present size. Object sizes
// include their headers.
struct Stats {
  std::string_view collector;  // As in an option string.

  uint64_t minor_collections = 0;
  uint64_t full_collections = 0;
  uint64_t compactions = 0;

  // The full collections that marked incrementally or concurrently, and those
  // of them that ended in one long pause because the heap was full.
  uint64_t marking_cycles = 0;
  uint64_t overrun_cycles = 0;

  // Collections and marking slices. Percentiles are at most 1/8 too high.
  uint64_t pauses = 0;
  std::chrono::nanoseconds median_pause{};
  std::chrono::nanoseconds p90_pause{};
  std::chrono::nanoseconds p99_pause{};
  std::chrono::nanoseconds total_pause{};
  std::chrono::nanoseconds longest_pause{};

  // Exact for the calling thread's mutator. It may lack some of what another
  // has allocated since the last pause.
  uint64_t allocated_bytes = 0;
  uint64_t promoted_bytes = 0;  // Into Tenured.

  // Counted work.
  uint64_t roots_visited = 0;
  // References followed, from roots and objects, and looks at an ephemeron
  // whose key was not reached yet.
  uint64_t slots_visited = 0;
  uint64_t objects_traced = 0;
  uint64_t objects_traced_by_helpers = 0;  // A share of objects_traced.

  size_t live_bytes = 0;     // What the last collection kept.
  size_t outside_bytes = 0;  // Native memory that objects own.
  size_t heap_bytes = 0;     // All that counts toward max_heap.
  size_t peak_heap_bytes = 0;
  size_t max_heap = 0;  // The limit now.
  std::vector<SpaceStats> spaces;

  // The collections and marking pauses so far, by CollectionEvent's cause and
  // detail.
  struct CauseCount {
    std::string_view cause;
    std::string_view detail;
    uint64_t count = 0;
  };
  std::vector<CauseCount> causes;  // Why the collections ran.

  // What heap_bytes holds beside live_bytes. The parts add up to it.
  struct Overhead {
    size_t new_objects = 0;  // Allocated since the last collection.
    size_t holes = 0;        // In blocks that survivors, pins or mutators keep.
    size_t native = 0;       // From memory_resource(), and finalizers.
    size_t tables = 0;       // Logs, worklists and the allocator's own tags.
    size_t spare = 0;        // Free, and kept for the next allocations.
  } overhead;
};

}  // namespace gleaner

#endif  // GLEANER_STATS_H_
