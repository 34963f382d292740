// GLEANER_DCHECK(condition) asserts an invariant of Gleaner's own. It is on in
// checked and sanitizer builds, and otherwise evaluates nothing.

#ifndef GLEANER_BASE_CHECK_H_
#define GLEANER_BASE_CHECK_H_

#if defined(GLEANER_CHECKED) || defined(__SANITIZE_ADDRESS__) || \
    defined(__SANITIZE_THREAD__)
#define GLEANER_DCHECK_IS_ON 1
#elif defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define GLEANER_DCHECK_IS_ON 1
#endif
#endif
#ifndef GLEANER_DCHECK_IS_ON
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
