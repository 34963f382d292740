#ifndef GLEANER_INTERNAL_ALLOCATION_BUFFER_H_
#define GLEANER_INTERNAL_ALLOCATION_BUFFER_H_

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

#include "gleaner/internal/compiler.h"
#include "gleaner/internal/header.h"

namespace gleaner::internal {

// Free memory to allocate from by bumping a cursor.
class AllocationBuffer {
 public:
  // Room for `size` bytes, if there is any.
  template <bool kAlignedTo16 = false>
  bool Bump(size_t size, std::byte*& start) {
    // The object is one word past its header.
    const uintptr_t begin = kAlignedTo16 ? cursor_ | Header::kSize : cursor_;
    const uintptr_t end = begin + size;
    if (end > limit_) [[unlikely]] {
      return false;
    }
    // Whoever walks the objects skips a word of zero.
    if (kAlignedTo16) {
      std::memset(std::bit_cast<std::byte*>(cursor_), 0, kWordSize);
    }
    cursor_ = end;
    GLEANER_INTERNAL_PREFETCH_TO_WRITE(std::bit_cast<const uintptr_t*>(
        end + GLEANER_INTERNAL_PREFETCH_DISTANCE));
    start = std::bit_cast<std::byte*>(begin);
    return true;
  }

  std::span<std::byte> remainder() const {
    return {std::bit_cast<std::byte*>(cursor_), limit_ - cursor_};
  }

  void Reset(std::span<std::byte> memory = {}) {
    cursor_ = reinterpret_cast<uintptr_t>(memory.data());
    limit_ = cursor_ + memory.size();
  }

 private:
  uintptr_t cursor_ = 0;
  uintptr_t limit_ = 0;
};

}  // namespace gleaner::internal

#endif  // GLEANER_INTERNAL_ALLOCATION_BUFFER_H_
