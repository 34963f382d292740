#include "runtime/ambiguous_words.h"

#if __has_include(<valgrind/memcheck.h>)
#include <valgrind/memcheck.h>

#include "gleaner/internal/compiler.h"
#else
#define VALGRIND_DISABLE_ERROR_REPORTING
#define VALGRIND_ENABLE_ERROR_REPORTING
#define VALGRIND_MAKE_MEM_DEFINED(address, size) 0
#endif

namespace gleaner::internal {

GLEANER_INTERNAL_NOINLINE GLEANER_INTERNAL_NO_SANITIZE(
    "address", "thread") void CopyAmbiguousWords(const std::byte* from,
                                                 std::span<uintptr_t> to) {
  // Volatile, or the loop would become a memcpy(), which sanitizers intercept.
  using Word GLEANER_INTERNAL_MAY_ALIAS = const volatile uintptr_t;
  const auto* word = reinterpret_cast<Word*>(from);
  VALGRIND_DISABLE_ERROR_REPORTING;
  for (uintptr_t& copy : to) copy = *word++;
  VALGRIND_ENABLE_ERROR_REPORTING;
  static_cast<void>(VALGRIND_MAKE_MEM_DEFINED(to.data(), to.size_bytes()));
}

}  // namespace gleaner::internal
