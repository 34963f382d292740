#include "tests/support/patterns.h"

#include <regex>

namespace gleaner::test {

bool HasMatch(const std::string& text, const std::string& pattern) {
  return std::regex_search(text, std::regex(pattern));
}

}  // namespace gleaner::test
