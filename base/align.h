#ifndef GLEANER_BASE_ALIGN_H_
#define GLEANER_BASE_ALIGN_H_

#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>

#include "base/check.h"

namespace gleaner {

inline constexpr size_t kKiB = 1024;
inline constexpr size_t kMiB = 1024 * kKiB;

constexpr size_t AlignDown(size_t size, size_t alignment) {
  GLEANER_DCHECK(std::has_single_bit(alignment));
  return size & ~(alignment - 1);
}

constexpr size_t AlignUp(size_t size, size_t alignment) {
  return AlignDown(size + alignment - 1, alignment);
}

inline std::byte* AlignDown(std::byte* address, size_t alignment) {
  return address - (reinterpret_cast<uintptr_t>(address) & (alignment - 1));
}

inline std::byte* AlignUp(std::byte* address, size_t alignment) {
  return address + (-reinterpret_cast<uintptr_t>(address) & (alignment - 1));
}

inline size_t Distance(const std::byte* from, const std::byte* to) {
  GLEANER_DCHECK(from <= to);
  return static_cast<size_t>(to - from);
}

inline bool Holds(std::span<const std::byte> bytes, const void* address) {
  return reinterpret_cast<uintptr_t>(address) -
             reinterpret_cast<uintptr_t>(bytes.data()) <
         bytes.size();
}

// An address with its bits spread over the high ones (Fibonacci hashing).
inline uintptr_t Scramble(const void* address) {
  return reinterpret_cast<uintptr_t>(address) * 0x9E37'79B9'7F4A'7C15;
}

}  // namespace gleaner

#endif  // GLEANER_BASE_ALIGN_H_
