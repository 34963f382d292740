#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <chrono>
#include <cstddef>
#include <cstdio>
#include <cstring>
#include <iostream>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>

#include "absl/flags/commandlineflag.h"
#include "absl/flags/flag.h"
#include "absl/flags/reflection.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "examples/lox/interpreter.h"
#include "examples/lox/scanner.h"
#include "gleaner/gleaner.h"

ABSL_FLAG(std::string, gc, "", "a collector and its options");
ABSL_FLAG(std::string, heap_snapshot, "", "a file to write at exit");
ABSL_FLAG(bool, stats, false, "print the collector's totals at exit");

namespace lox {
namespace {

constexpr const char* kUsage =
    "usage: lox [--gc=OPTIONS] [--heap_snapshot=FILE] [--stats] [SCRIPT]\n"
    "  --gc             a collector and options, such as copying,max_heap=64M\n"
    "  --heap_snapshot  write a snapshot for Chrome DevTools at exit\n"
    "  --stats          print a summary on standard error at exit\n"
    "  --version        print the version\n"
    "A flag's value may also be the next argument, and -- ends the flags.\n"
    "The script - is standard input. With no script, lox reads statements at "
    "a\n"
    "prompt.\n";

int BadUsage(const std::string& problem) {
  std::cerr << "lox: " << problem << '\n' << kUsage;
  return kUsageError;
}

// Sets the flag in `argument`, taking its value from the front of `rest` if
// need be. Returns what is wrong, if anything is. Abseil's own parser would
// exit with the wrong status.
std::optional<std::string> SetFlag(const std::string& argument,
                                   std::span<char*>& rest) {
  std::string unexpected = "unexpected argument '" + argument + "'";
  if (!argument.starts_with("--")) return unexpected;
  std::pair<std::string, std::string> parts =
      absl::StrSplit(argument.substr(2), absl::MaxSplits('=', 1));
  auto& [name, value] = parts;
  absl::CommandLineFlag* const flag =
      absl::FindCommandLineFlag(absl::StrReplaceAll(name, {{"-", "_"}}));
  if (flag == nullptr) return unexpected;
  if (argument.find('=') == std::string::npos) {
    if (flag->IsOfType<bool>()) {
      value = "true";
    } else if (rest.empty() || rest.front()[0] == '-') {
      return argument + " needs a value";
    } else {
      value = rest.front();
      rest = rest.subspan(1);
    }
  }
  std::string error;
  if (!flag->ParseFrom(value, &error)) return unexpected;
  return std::nullopt;
}

// The path "-" is standard input.
std::optional<std::string> ReadFile(const std::string& path) {
  std::FILE* const file = path == "-" ? stdin : std::fopen(path.c_str(), "rb");
  if (file == nullptr) return std::nullopt;
  std::string text;
  std::array<char, 4096> piece{};
  while (std::feof(file) == 0 && std::ferror(file) == 0) {
    text.append(piece.data(), std::fread(piece.data(), 1, piece.size(), file));
  }
  const bool whole = std::ferror(file) == 0;
  if (file != stdin) std::fclose(file);
  return whole ? std::optional(text) : std::nullopt;
}

int CannotRead(const std::string& path) {
  absl::FPrintF(stderr, "lox: cannot read '%s': %s\n", path,
                std::strerror(errno));
  return kFileError;
}

int RunFile(Interpreter& interpreter, const std::string& path) {
  std::optional<std::string> source = ReadFile(path);
  return source ? interpreter.Run(*std::move(source)).status : CannotRead(path);
}

// Whether a bracket or a string is still open.
bool IsUnfinished(const std::string& source) {
  Scanner scanner(WithoutPreamble(source));
  int open = 0;
  for (Token token = scanner.Next(); token.kind != Token::Kind::kEnd;
       token = scanner.Next()) {
    if (token.kind == Token::Kind::kUnterminatedString) return true;
    if (token.Is("{") || token.Is("(")) ++open;
    if (token.Is("}") || token.Is(")")) --open;
  }
  return open > 0;
}

// Under Node.js, isatty() is true of a redirected standard input too.
bool IsTerminal(int descriptor) {
  struct stat status = {};
  return isatty(descriptor) != 0 && fstat(descriptor, &status) == 0 &&
         S_ISCHR(status.st_mode);
}

// Goes on after an error. At a terminal the user has seen it; with any other
// input, the first error gives the exit status.
int RunPrompt(Interpreter& interpreter) {
  const bool interactive = IsTerminal(STDIN_FILENO);
  int status = 0;
  for (std::string source; std::cin;) {
    std::cout << (source.empty() ? "> " : ". ") << std::flush;
    std::string line;
    std::getline(std::cin, line);
    if (std::ferror(stdin) != 0) return CannotRead("-");
    source += (source.empty() ? "" : "\n") + line;
    if (std::cin && IsUnfinished(source)) continue;
    const Interpreter::Outcome outcome =
        interpreter.Run(std::exchange(source, {}));
    if (outcome.exited) return outcome.status != 0 ? outcome.status : status;
    if (!interactive && status == 0) status = outcome.status;
  }
  std::cout << '\n';
  return status;
}

void PrintStats(const gleaner::Stats& stats, std::chrono::nanoseconds elapsed) {
  using Milliseconds = std::chrono::duration<double, std::milli>;
  constexpr double kMegabyte = 1 << 20;
  absl::FPrintF(
      stderr,
      "lox: collector=%s time_ms=%.1f collecting_ms=%.1f minor=%d full=%d "
      "median_pause_ms=%.2f p99_pause_ms=%.2f "
      "longest_pause_ms=%.2f allocated_mb=%.1f peak_heap_mb=%.1f\n",
      std::string(stats.collector), Milliseconds(elapsed).count(),
      Milliseconds(stats.total_pause).count(), stats.minor_collections,
      stats.full_collections, Milliseconds(stats.median_pause).count(),
      Milliseconds(stats.p99_pause).count(),
      Milliseconds(stats.longest_pause).count(),
      static_cast<double>(stats.allocated_bytes) / kMegabyte,
      static_cast<double>(stats.peak_heap_bytes) / kMegabyte);
}

int Main(std::span<char*> arguments) {
  std::optional<std::string> script;
  for (bool flags_ended = false; !arguments.empty();) {
    const std::string argument = arguments.front();
    arguments = arguments.subspan(1);
    if (flags_ended || argument == "-" || !argument.starts_with('-')) {
      if (script) return BadUsage("unexpected argument '" + argument + "'");
      script = argument;
    } else if (argument == "--") {
      flags_ended = true;
    } else if (argument == "--help" || argument == "-h") {
      std::cout << kUsage;
      return 0;
    } else if (argument == "--version") {
      std::cout << "lox (Gleaner) " << gleaner::Version() << '\n';
      return 0;
    } else if (const auto problem = SetFlag(argument, arguments)) {
      return BadUsage(*problem);
    }
  }
  const auto runtime = gleaner::Runtime::Create(absl::GetFlag(FLAGS_gc));
  if (!runtime.ok()) {
    std::cerr << "lox: --gc: " << runtime.status().message() << '\n';
    return kUsageError;
  }

  const auto start = std::chrono::steady_clock::now();
  Interpreter interpreter(**runtime);
  const int status =
      script ? RunFile(interpreter, *script) : RunPrompt(interpreter);
  bool written = std::fflush(stdout) == 0 && std::ferror(stdout) == 0;
  if (!written) std::cerr << "lox: cannot write to standard output\n";
  if (const std::string path = absl::GetFlag(FLAGS_heap_snapshot);
      !path.empty()) {
    const absl::Status snapshot = interpreter.WriteHeapSnapshot(path);
    if (!snapshot.ok()) std::cerr << "lox: " << snapshot.message() << '\n';
    written &= snapshot.ok();
  }
  if (absl::GetFlag(FLAGS_stats)) {
    PrintStats((*runtime)->GetStats(),
               std::chrono::steady_clock::now() - start);
  }
  return written || status != 0 ? status : kFileError;
}

}  // namespace
}  // namespace lox

int main(int argc, char** argv) { return lox::Main({argv + 1, argv + argc}); }
