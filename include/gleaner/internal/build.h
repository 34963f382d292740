// Checked mode is on if GLEANER_CHECKED is defined. It changes inline code, so
// a program and the library must agree on it: each file that includes this
// refers to a symbol that only a library built the same way has.

#ifndef GLEANER_INTERNAL_BUILD_H_
#define GLEANER_INTERNAL_BUILD_H_

#include "gleaner/internal/compiler.h"

#ifdef GLEANER_CHECKED
#define GLEANER_INTERNAL_BUILD gleaner_library_built_with_GLEANER_CHECKED
#else
#define GLEANER_INTERNAL_BUILD gleaner_library_built_without_GLEANER_CHECKED
#endif

#ifdef __cplusplus
extern "C" {
#endif

GLEANER_INTERNAL_API extern const char GLEANER_INTERNAL_BUILD;

GLEANER_INTERNAL_KEEP static const char* const gleaner_internal_build =
    &GLEANER_INTERNAL_BUILD;

#ifdef __cplusplus
}

namespace gleaner::internal {

#ifdef GLEANER_CHECKED
inline constexpr bool kChecked = true;
#else
inline constexpr bool kChecked = false;
#endif

}  // namespace gleaner::internal
#endif

#endif  // GLEANER_INTERNAL_BUILD_H_
