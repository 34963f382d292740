// Matchers for ECMAScript regular expressions. GoogleTest's own have no groups
// or classes on Windows.

#ifndef GLEANER_TESTS_SUPPORT_PATTERNS_H_
#define GLEANER_TESTS_SUPPORT_PATTERNS_H_

#include <string>

#include "gmock/gmock.h"

namespace gleaner::test {

bool HasMatch(const std::string& text, const std::string& pattern);

// Anchor the pattern with ^ and $ to match the whole text.
MATCHER_P(HasPattern, pattern, "") { return HasMatch(arg, pattern); }

}  // namespace gleaner::test

#endif  // GLEANER_TESTS_SUPPORT_PATTERNS_H_
