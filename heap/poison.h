// Tells AddressSanitizer which memory is free. Its functions are weak symbols,
// so this works in any program that has it, however the library was built.

#ifndef GLEANER_HEAP_POISON_H_
#define GLEANER_HEAP_POISON_H_

#include <cstddef>
#include <span>

extern "C" {
[[gnu::weak]] int __asan_address_is_poisoned(const volatile void*);
[[gnu::weak]] void __asan_poison_memory_region(const volatile void*, size_t);
[[gnu::weak]] void __asan_unpoison_memory_region(const volatile void*, size_t);
}

// For a function that looks at memory to find out whether it is free.
#define GLEANER_READS_POISON \
  __attribute__((no_sanitize("address", "alignment")))

namespace gleaner::heap {

inline bool IsPoisoning() { return &__asan_poison_memory_region != nullptr; }

inline bool IsPoisoned(const void* address) {
  return IsPoisoning() && __asan_address_is_poisoned(address) != 0;
}

inline void Poison(std::span<std::byte> bytes) {
  if (IsPoisoning()) [[unlikely]] {
    __asan_poison_memory_region(bytes.data(), bytes.size());
  }
}

inline void Unpoison(std::span<std::byte> bytes) {
  if (IsPoisoning()) [[unlikely]] {
    __asan_unpoison_memory_region(bytes.data(), bytes.size());
  }
}

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_POISON_H_
