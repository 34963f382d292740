// Any text is either refused with a printable message or gives a working heap.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string_view>

#include "gleaner/gleaner.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  absl::StatusOr<gleaner::Options> options =
      gleaner::Options::Parse({reinterpret_cast<const char*>(data), size});
  if (!options.ok()) {
    if (std::ranges::any_of(options.status().message(),
                            [](unsigned char c) { return c < ' '; })) {
      std::abort();
    }
    return 0;
  }
  options->trace.clear();
  options->log = false;
  const auto runtime = gleaner::Runtime::Create(*options);
  if (!runtime.ok()) return 0;
  gleaner::Mutator mutator(**runtime);
  const auto text = mutator.New<gleaner::String>("kept");
  mutator.New<gleaner::String>("dropped");
  mutator.Collect();
  if (text->view() != "kept") std::abort();
  return 0;
}
