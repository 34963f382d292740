#ifndef GLEANER_HEAP_POLICY_H_
#define GLEANER_HEAP_POLICY_H_

#include <array>
#include <cstdint>
#include <string_view>

namespace gleaner::heap {

// How an allocator finds a free block. docs/allocators.md compares them.
enum class Policy : uint8_t {
  kSegregated,
  kFirstFit,
  kNextFit,
  kBestFit,
  kWorstFit,
  kBetterFit,
  kImplicit,
  kBuddy,
};

// As in an option string, in the order of Policy.
inline constexpr std::array<std::string_view, 8> kPolicyNames = {
    "segregated", "first-fit",  "next-fit", "best-fit",
    "worst-fit",  "better-fit", "implicit", "buddy"};

// Of the list that first, next, best and worst fit search.
enum class Order : uint8_t { kAddress, kLifo };

// When a freed block merges with its free neighbours.
enum class Coalescing : uint8_t {
  kImmediate,
  // Small blocks of the sizes most in demand wait in exact-size quick lists,
  // until the heap would otherwise grow.
  kDeferred,
};

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_POLICY_H_
