#ifndef GLEANER_HEAP_ALIGN_H_
#define GLEANER_HEAP_ALIGN_H_

#include <cstddef>
#include <cstdint>

namespace gleaner::heap {

inline constexpr size_t kKiB = 1024;
inline constexpr size_t kMiB = 1024 * kKiB;

// Every `alignment` is a power of two.

constexpr size_t AlignDown(size_t size, size_t alignment) {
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
  return static_cast<size_t>(to - from);
}

// An address with its bits spread over the high ones (Fibonacci hashing).
inline uintptr_t Scramble(const void* address) {
  return reinterpret_cast<uintptr_t>(address) * 0x9E37'79B9'7F4A'7C15;
}

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_ALIGN_H_
