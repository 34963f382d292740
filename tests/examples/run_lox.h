#ifndef GLEANER_TESTS_EXAMPLES_RUN_LOX_H_
#define GLEANER_TESTS_EXAMPLES_RUN_LOX_H_

#include <string>

#include "tests/support/process.h"

namespace gleaner::test {

inline constexpr const char* kLox = "examples/lox/lox";

inline Outcome RunLox(const std::string& options, const std::string& source,
                      const std::string& input = "") {
  return RunProgram({kLox, "--gc=" + options, WriteFile("script.lox", source)},
                    input);
}

// `text` `count` times, with each # replaced by the count so far.
inline std::string Repeat(const std::string& text, int count) {
  std::string all;
  for (int i = 0; i < count; ++i) {
    for (const char c : text) {
      all += c == '#' ? std::to_string(i) : std::string(1, c);
    }
  }
  return all;
}

}  // namespace gleaner::test

#endif  // GLEANER_TESTS_EXAMPLES_RUN_LOX_H_
