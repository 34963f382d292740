#ifndef GLEANER_OPTIONS_H_
#define GLEANER_OPTIONS_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "absl/status/statusor.h"
#include "gleaner/heap/policy.h"

namespace gleaner {

enum class CollectorKind : uint8_t {
  kGenerational,
  kMarkSweep,
  kCopying,
  kRefcount,
};

enum class MarkingMode : uint8_t { kAtomic };

// How a Runtime collects. Each member but the first has the name of its key in
// an option string; docs/options.md has the ranges and defaults.
struct Options {
  // Reads a collector's name and key=value pairs, each optional:
  // "generational,max_heap=96M,gc_threads=2". An error names the faulty part
  // and lists the choices.
  static absl::StatusOr<Options> Parse(std::string_view text);

  CollectorKind collector = CollectorKind::kGenerational;

  // Caps all memory that the runtime maps: spaces, copy reserve, side tables.
  std::optional<size_t> max_heap;

  // The threads that mark, the caller's included.
  std::optional<int> gc_threads;

  // The most allocation between two collections: Eden's size, or the length of
  // a refcount epoch.
  std::optional<size_t> nursery;

  // The minor collections that an object spends in a Survivor space.
  std::optional<int> tenure_age;

  // The allocator under the collector.
  heap::Policy heap = heap::Policy::kSegregated;
  MarkingMode marking = MarkingMode::kAtomic;

  // Collects at every Nth allocation, unless 0.
  int stress = 0;

  // Checks the heap around every collection, and overwrites what dies.
  bool verify = false;

  // Prints a line per collection on standard error.
  bool log = false;
};

}  // namespace gleaner

#endif  // GLEANER_OPTIONS_H_
