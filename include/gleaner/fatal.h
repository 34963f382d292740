#ifndef GLEANER_FATAL_H_
#define GLEANER_FATAL_H_

#include <new>
#include <string_view>

#include "gleaner/internal/compiler.h"

namespace gleaner {

// Thrown by an allocation that does not fit in the heap. The heap stays whole:
// drop some references and carry on.
class GLEANER_INTERNAL_API OutOfMemory : public std::bad_alloc {
 public:
  const char* what() const noexcept override {
    return "gleaner: out of memory";
  }
};

// Receives the description of a misuse that Gleaner cannot continue from, and
// of running out of memory under -fno-exceptions. The process aborts when it
// returns. The default prints the message and a stack on standard error.
using FatalHandler = void (*)(std::string_view message);

// Optional, and process-wide. Null restores the default.
GLEANER_INTERNAL_API void SetFatalHandler(FatalHandler handler);

namespace internal {

[[noreturn]] GLEANER_INTERNAL_API void Fatal(std::string_view message);

[[noreturn]] inline void RaiseOutOfMemory() {
#ifdef __cpp_exceptions
  throw OutOfMemory();
#else
  Fatal("out of memory: raise max_heap, or allocate with TryNew");
#endif
}

}  // namespace internal
}  // namespace gleaner

#endif  // GLEANER_FATAL_H_
