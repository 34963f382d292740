// The two rules for what sizes cells may have, and so how they split and merge.

#ifndef GLEANER_HEAP_SIZES_H_
#define GLEANER_HEAP_SIZES_H_

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "base/align.h"
#include "heap/cell.h"

namespace gleaner::heap {

// Any multiple of 16 bytes. Two free cells are never adjacent.
struct AnySize {
  static constexpr bool kAlwaysMerges = true;
  static size_t Round(size_t size) { return size; }
  static size_t AlignmentOf(size_t /*size*/) {
    return Allocator::kMinAlignment;
  }

  // The size of the first free cell that [begin, end) breaks into.
  static size_t FirstPiece(std::byte* begin, std::byte* end) {
    return Distance(begin, end);
  }

  // Whether free cells that meet at `middle` become one.
  static bool Merges(std::byte* /*begin*/, std::byte* /*middle*/,
                     std::byte* /*end*/) {
    return true;
  }
};

// Binary buddies (Knowlton, 1965): a free cell's size is a power of two, and
// its payload is aligned to that. A request above 64 KB gives the unused end of
// its cell back as smaller buddies, since it could otherwise waste half a heap.
struct Buddies {
  static constexpr bool kAlwaysMerges = false;
  static size_t Round(size_t size) {
    return size <= 64 * kKiB ? std::bit_ceil(size) : AlignUp(size, 4 * kKiB);
  }
  static size_t AlignmentOf(size_t size) { return std::bit_ceil(size); }

  static size_t FirstPiece(std::byte* begin, std::byte* end) {
    const auto payload = reinterpret_cast<uintptr_t>(begin + Cell::kTagSize);
    return std::min(size_t{1} << std::countr_zero(payload),
                    std::bit_floor(Distance(begin, end)));
  }

  static bool Merges(std::byte* begin, std::byte* middle, std::byte* end) {
    return Distance(begin, middle) == Distance(middle, end) &&
           FirstPiece(begin, end) == Distance(begin, end);
  }
};

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_SIZES_H_
