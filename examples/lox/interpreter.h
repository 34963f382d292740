#ifndef GLEANER_EXAMPLES_LOX_INTERPRETER_H_
#define GLEANER_EXAMPLES_LOX_INTERPRETER_H_

#include <optional>
#include <string>

#include "examples/lox/world.h"
#include "gleaner/gleaner.h"

namespace lox {

// From sysexits.h.
inline constexpr int kUsageError = 64;
inline constexpr int kCompileError = 65;
inline constexpr int kRuntimeError = 70;
inline constexpr int kFileError = 74;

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
