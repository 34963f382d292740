// GLEANER_DCHECK(condition) asserts an invariant of Gleaner's own. It is on in
// checked and sanitizer builds, and otherwise evaluates nothing.

#ifndef GLEANER_BASE_CHECK_H_
#define GLEANER_BASE_CHECK_H_

#include "absl/base/config.h"
#include "gleaner/internal/compiler.h"

#if defined(ABSL_LTS_RELEASE_VERSION) && ABSL_LTS_RELEASE_VERSION < 20220623
#error "Gleaner needs Abseil 20220623 or later."
#endif

#if defined(GLEANER_CHECKED) || GLEANER_INTERNAL_ASAN || GLEANER_INTERNAL_TSAN
#define GLEANER_DCHECK_IS_ON 1
#else
#define GLEANER_DCHECK_IS_ON 0
#endif

#define GLEANER_DCHECK(...)                       \
  (!::gleaner::base::kDcheckIsOn || (__VA_ARGS__) \
       ? void()                                   \
       : ::gleaner::base::FailDcheck(__FILE__, __LINE__, #__VA_ARGS__))

namespace gleaner::base {

inline constexpr bool kDcheckIsOn = GLEANER_DCHECK_IS_ON != 0;

[[noreturn]] void FailDcheck(const char* file, int line, const char* condition);

}  // namespace gleaner::base

#endif  // GLEANER_BASE_CHECK_H_
