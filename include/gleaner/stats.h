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
  // that have no such thing collect in full.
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
  enum class Kind : uint8_t { kMinor, kFull, kCycleStart, kCycleEnd };

  Kind kind = Kind::kMinor;
  std::string_view cause;  // docs/observing.md lists them.
  std::chrono::nanoseconds pause{};
  std::vector<SpaceStats> before;
  std::vector<SpaceStats> after;
};

// A runtime's totals since it was created, and its present size. Object sizes
// include their headers.
struct Stats {
  std::string_view collector;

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
  uint64_t slots_visited = 0;  // References followed, from roots and objects.
  uint64_t objects_traced = 0;
  uint64_t objects_traced_by_helpers = 0;  // A share of the above.

  size_t live_bytes = 0;     // What the last collection kept.
  size_t outside_bytes = 0;  // See Mutator::SetOutsideBytes.
  size_t heap_bytes = 0;     // All that counts toward max_heap.
  size_t peak_heap_bytes = 0;
  size_t max_heap = 0;
  std::vector<SpaceStats> spaces;
};

}  // namespace gleaner

#endif  // GLEANER_STATS_H_
