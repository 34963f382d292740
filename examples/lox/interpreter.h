#ifndef GLEANER_EXAMPLES_LOX_INTERPRETER_H_
#define GLEANER_EXAMPLES_LOX_INTERPRETER_H_

#include <optional>
#include <string>
#include <string_view>

#include "examples/lox/world.h"
#include "gleaner/gleaner.h"

namespace lox {

// From sysexits.h.
inline constexpr int kUsageError = 64;
inline constexpr int kCompileError = 65;
inline constexpr int kRuntimeError = 70;
inline constexpr int kFileError = 74;

// `source` without a byte-order mark or the text of a first line that starts
// with "#!". That line's end stays, so line numbers do not change.
std::string_view WithoutPreamble(std::string_view source);

// Compiles and runs sources one after another, with the same globals.
class Interpreter {
 public:
  struct Outcome {
    int status = 0;
    bool exited = false;  // By calling exit().
  };

  explicit Interpreter(gleaner::Runtime& runtime) : runtime_(runtime) {}

  // Reports any errors on standard error.
  Outcome Run(std::string source);

  absl::Status WriteHeapSnapshot(const std::string& path);

 private:
  gleaner::Runtime& runtime_;
  std::optional<World> world_;  // Made by the first Run(), since that can fail.
};

}  // namespace lox

#endif  // GLEANER_EXAMPLES_LOX_INTERPRETER_H_
