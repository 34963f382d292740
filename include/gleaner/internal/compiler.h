// All that Gleaner knows about compilers and processors, for C and C++. There
// are two dialects: that of GCC and Clang, and that of MSVC.

#ifndef GLEANER_INTERNAL_COMPILER_H_
#define GLEANER_INTERNAL_COMPILER_H_

// NOLINTBEGIN(modernize-*,google-readability-casting): this is also C.
#include <stdint.h>

#if UINTPTR_MAX != UINT64_MAX
#error "Gleaner needs a 64-bit target (for WebAssembly, pass -sMEMORY64)."
#elif defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "Gleaner needs a little-endian target."
#endif

// NOLINTEND(modernize-*,google-readability-casting)

#endif  // GLEANER_INTERNAL_COMPILER_H_
