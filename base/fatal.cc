#include "gleaner/fatal.h"

#include <array>
#include <atomic>
#include <cstdlib>
#include <span>
#include <string>
#include <string_view>

#include "absl/debugging/stacktrace.h"
#include "absl/debugging/symbolize.h"
#include "absl/strings/str_format.h"
#include "base/os.h"

namespace gleaner {
namespace {

constinit std::atomic<FatalHandler> fatal_handler = nullptr;

void PrintWithStack(std::string_view message) {
  os::PrintLine("gleaner: " + std::string(message));
  std::array<void*, 32> frames{};
  const int depth = absl::GetStackTrace(frames.data(), frames.size(), 1);
  for (void* const frame :
       std::span(frames).first(static_cast<size_t>(depth))) {
    std::array<char, 512> name{};
    // A return address may already belong to the next function.
    const bool named = absl::Symbolize(static_cast<char*>(frame) - 1,
                                       name.data(), name.size());
    os::PrintLine(
        absl::StrFormat("    at %p %s", frame, named ? name.data() : ""));
  }
}

}  // namespace

void SetFatalHandler(FatalHandler handler) { fatal_handler = handler; }

void internal::Fatal(std::string_view message) {
  const FatalHandler handler = fatal_handler;
  (handler != nullptr ? handler : PrintWithStack)(message);
  std::abort();
}

}  // namespace gleaner
