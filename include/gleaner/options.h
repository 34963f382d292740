#ifndef GLEANER_OPTIONS_H_
#define GLEANER_OPTIONS_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "gleaner/heap/policy.h"
#include "gleaner/internal/compiler.h"

namespace gleaner {

// The collectors. docs/performance.md says which to choose when.
enum class CollectorKind : uint8_t {
  kGenerational,
  kMarkSweep,
  kCopying,
  kRefcount,
  kMarkCompact,
};

// How a full collection finds what is alive.
enum class MarkingMode : uint8_t {
  kAtomic,       // In one pause.
  kIncremental,  // In slices, between allocations.
  kConcurrent,   // On helper threads, while the program runs.
};

// How a collection finds the references in local variables.
enum class StackMode : uint8_t {
  kPrecise,       // Only through handles and registered roots.
  kConservative,  // Also in any word of a mutator's stack or registers.
};

// How a Runtime collects. Each member but the first has the name of its key in
// an option string; docs/options.md has the ranges and defaults.
struct Options {
  // Reads a collector's name and key=value pairs, each optional:
  // "generational,max_heap=96M,gc_threads=2". An error names the faulty part
  // and lists the choices.
  GLEANER_INTERNAL_API static absl::StatusOr<Options> Parse(
      std::string_view text);

  // These options, changed by the option string in an environment variable if
  // that is set. It cannot raise a max_heap or gc_threads that is set here.
  GLEANER_INTERNAL_API absl::StatusOr<Options> WithEnvironment(
      const char* variable) const;

  // The algorithm.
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
  // Only generational and mark-sweep have a choice.
  MarkingMode marking = MarkingMode::kAtomic;

  // The pause to aim for. It sizes marking slices, Eden and refcount epochs.
  std::optional<std::chrono::microseconds> pause_target;

  // Collects at every Nth allocation, unless 0.
  int stress = 0;

  // Checks the heap around every collection, and overwrites what dies.
  bool verify = false;

  // Prints a line per collection on standard error.
  bool log = false;

  // A file to write a timeline to, in the Trace Event format. "trace=true"
  // gives "gleaner-{pid}-{n}.json", which each runtime fills in for itself.
  std::string trace;

  // If false, the heap neither asks for nor gets transparent huge pages.
  bool huge_pages = true;

  // docs/stacks.md says when to choose kConservative.
  StackMode stack = StackMode::kPrecise;
};

}  // namespace gleaner

#endif  // GLEANER_OPTIONS_H_
