// Tells AddressSanitizer which memory is free, and LeakSanitizer where to look
// for pointers. On Linux this works in any program that has them, however the
// library was built.

#ifndef GLEANER_HEAP_POISON_H_
#define GLEANER_HEAP_POISON_H_

#include <cstddef>
#include <span>

#include "gleaner/internal/compiler.h"

extern "C" {
GLEANER_INTERNAL_WEAK int __asan_address_is_poisoned(const volatile void*);
GLEANER_INTERNAL_WEAK void __asan_poison_memory_region(const volatile void*,
                                                       size_t);
GLEANER_INTERNAL_WEAK void __asan_unpoison_memory_region(const volatile void*,
                                                         size_t);
GLEANER_INTERNAL_WEAK void* __asan_get_current_fake_stack();
GLEANER_INTERNAL_WEAK void* __asan_addr_is_in_fake_stack(void*, void*, void**,
                                                         void**);
GLEANER_INTERNAL_WEAK void __lsan_register_root_region(const void*, size_t);
GLEANER_INTERNAL_WEAK void __lsan_unregister_root_region(const void*, size_t);
}

// For a function that looks at memory to find out whether it is free.
#define GLEANER_READS_POISON \
  GLEANER_INTERNAL_NO_SANITIZE("address", "alignment")

namespace gleaner::heap {

inline bool IsPoisoning() {
  return GLEANER_INTERNAL_IS_LINKED(__asan_poison_memory_region);
}

inline bool IsPoisoned(const void* address) {
  return GLEANER_INTERNAL_IS_LINKED(__asan_address_is_poisoned) &&
         __asan_address_is_poisoned(address) != 0;
}

inline void Poison(std::span<std::byte> bytes) {
  if (GLEANER_INTERNAL_IS_LINKED(__asan_poison_memory_region)) [[unlikely]] {
    __asan_poison_memory_region(bytes.data(), bytes.size());
  }
}

inline void Unpoison(std::span<std::byte> bytes) {
  if (GLEANER_INTERNAL_IS_LINKED(__asan_unpoison_memory_region)) [[unlikely]] {
    __asan_unpoison_memory_region(bytes.data(), bytes.size());
  }
}

// AddressSanitizer may move a thread's variables to frames on a "fake stack",
// to which the real one points.
class FakeStack {
 public:
  // The calling thread's.
  static FakeStack Current() {
    return FakeStack(GLEANER_INTERNAL_IS_LINKED(__asan_get_current_fake_stack)
                         ? __asan_get_current_fake_stack()
                         : nullptr);
  }

  explicit operator bool() const { return stack_ != nullptr; }

  // The frame in use that holds `address`, or none.
  std::span<const std::byte> FrameAt(void* address) const {
    void* begin = nullptr;
    void* end = nullptr;
    if (!GLEANER_INTERNAL_IS_LINKED(__asan_addr_is_in_fake_stack) ||
        !__asan_addr_is_in_fake_stack(stack_, address, &begin, &end)) {
      return {};
    }
    return {static_cast<std::byte*>(begin), static_cast<std::byte*>(end)};
  }

 private:
  explicit FakeStack(void* stack) : stack_(stack) {}

  void* stack_;
};

inline void ScanForLeaks(std::span<std::byte> mapping) {
  if (GLEANER_INTERNAL_IS_LINKED(__lsan_register_root_region)) {
    __lsan_register_root_region(mapping.data(), mapping.size());
  }
}

// Takes exactly what ScanForLeaks() was given.
inline void StopScanningForLeaks(std::span<std::byte> mapping) {
  if (GLEANER_INTERNAL_IS_LINKED(__lsan_unregister_root_region)) {
    __lsan_unregister_root_region(mapping.data(), mapping.size());
  }
}

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_POISON_H_
