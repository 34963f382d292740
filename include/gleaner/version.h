// The version of the headers and of the library, for C and C++.
// docs/compatibility.md says what a new one may change.

#ifndef GLEANER_VERSION_H_
#define GLEANER_VERSION_H_

#include "gleaner/internal/compiler.h"

// The headers' version, as "MAJOR.MINOR.PATCH".
#define GLEANER_VERSION "0.2.0"
// The same for #if: MAJOR * 10000 + MINOR * 100 + PATCH.
#define GLEANER_VERSION_NUMBER 200  // NOLINT(modernize-macro-to-enum)

#ifdef __cplusplus
extern "C" {
#endif

// The GLEANER_VERSION that the library was built with. A program needs a
// library whose version is that of its headers.
GLEANER_INTERNAL_API const char* gleaner_version(void);

#ifdef __cplusplus
}

namespace gleaner {

// The same as gleaner_version().
inline const char* Version() { return gleaner_version(); }

}  // namespace gleaner
#endif

#endif  // GLEANER_VERSION_H_
