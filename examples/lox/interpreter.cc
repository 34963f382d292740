#include "examples/lox/interpreter.h"

#include <algorithm>
#include <cstdio>
#include <new>
#include <optional>
#include <string>
#include <string_view>

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "examples/lox/compiler.h"
#include "examples/lox/errors.h"
#include "examples/lox/machine.h"
#include "examples/lox/natives.h"
#include "examples/lox/objects.h"

namespace lox {
namespace {

// With a byte-order mark, or else starting with an ASCII character.
bool IsUtf16(const std::string& source) {
  return source.starts_with("\xFF\xFE") || source.starts_with("\xFE\xFF") ||
         (source.size() >= 2 && (source[0] == '\0') != (source[1] == '\0'));
}

Interpreter::Outcome Report(int status, const std::string& text) {
  std::fflush(stdout);
  absl::FPrintF(stderr, "%s", text);
  return {.status = status};
}

}  // namespace

std::string_view WithoutPreamble(std::string_view source) {
  if (source.starts_with("\xEF\xBB\xBF")) source.remove_prefix(3);
  if (source.starts_with("#!")) {
    source.remove_prefix(std::min(source.find_first_of("\r\n"), source.size()));
  }
  return source;
}

absl::Status Interpreter::WriteHeapSnapshot(const std::string& path) {
  std::optional<gleaner::Mutator> spare;
  return gleaner::WriteHeapSnapshot(
      world_ ? world_->mutator() : spare.emplace(runtime_), path);
}

Interpreter::Outcome Interpreter::Run(std::string source) {
  if (IsUtf16(source)) {
    return Report(kCompileError,
                  "[line 1] Error: The source is UTF-16; save it as UTF-8.\n");
  }
  source.erase(0, source.size() - WithoutPreamble(source).size());
  const bool has_line_feeds = source.find('\n') != std::string::npos;
  absl::StrReplaceAll({{has_line_feeds ? "\r\n" : "\r", "\n"}}, &source);

  std::optional<Machine> machine;
  const auto fail = [&](const std::string& message) {
    return Report(kRuntimeError,
                  message + "\n" + (machine ? machine->Backtrace() : ""));
  };
  try {
    if (!world_) DefineNatives(world_.emplace(runtime_));
    Compiler compiler(*world_, source);
    const Handle<Function> script = compiler.Compile();
    if (!script) return Report(kCompileError, compiler.errors());
    machine.emplace(*world_).Run(script);
    return {};
  } catch (const RuntimeError& error) {
    return fail(error.what());
  } catch (const std::bad_alloc&) {
    return fail("Out of memory.");
  } catch (const ExitRequest& request) {
    return {.status = request.status, .exited = true};
  }
}

}  // namespace lox
