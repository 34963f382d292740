#include "examples/lox/natives.h"

#include <chrono>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <span>
#include <string>
#include <string_view>

#include "absl/strings/str_format.h"
#include "examples/lox/errors.h"
#include "examples/lox/objects.h"
#include "examples/lox/world.h"
#include "gleaner/gleaner.h"

namespace lox {
namespace {

using gleaner::Mutator;
using Arguments = std::span<const Value>;

uint8_t ByteOf(Value value) {
  const double number = value.is_double() ? value.as_double() : -1;
  if (number >= 0 && number <= 255 && number == std::floor(number)) {
    return static_cast<uint8_t>(number);
  }
  throw RuntimeError("Argument must be a whole number from 0 to 255.");
}

Value Clock(Mutator& /*mutator*/, Arguments /*arguments*/) {
  static const auto start = std::chrono::steady_clock::now();
  return Value::FromDouble(
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start)
          .count());
}

Value Getc(Mutator& /*mutator*/, Arguments /*arguments*/) {
  const int byte = std::getchar();
  return Value::FromDouble(byte == EOF ? -1 : byte);
}

Value Chr(Mutator& mutator, Arguments arguments) {
  const auto byte = static_cast<char>(ByteOf(arguments[0]));
  return mutator.NewRaw<String>(std::string_view(&byte, 1));
}

Value Exit(Mutator& /*mutator*/, Arguments arguments) {
  throw ExitRequest(ByteOf(arguments[0]));
}

Value PrintError(Mutator& /*mutator*/, Arguments arguments) {
  std::fflush(stdout);
  absl::FPrintF(stderr, "%s\n", ToString(arguments[0]));
  return kNil;
}

Value Collect(Mutator& mutator, Arguments /*arguments*/) {
  mutator.Collect();
  return kNil;
}

}  // namespace

void DefineNatives(World& world) {
  const auto define = [&](std::string_view name, uint32_t arity,
                          Native::Body body) {
    const uint32_t index = world.IndexOfGlobal(name);
    world.global(index) = world.mutator().NewRaw<Native>(arity, body);
  };
  define("clock", 0, Clock);
  define("getc", 0, Getc);
  define("chr", 1, Chr);
  define("exit", 1, Exit);
  define("print_error", 1, PrintError);
  define("collect", 0, Collect);
}

}  // namespace lox
