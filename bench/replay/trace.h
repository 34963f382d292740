#ifndef GLEANER_BENCH_REPLAY_TRACE_H_
#define GLEANER_BENCH_REPLAY_TRACE_H_

#include <cstddef>
#include <cstdint>
#include <istream>
#include <vector>

#include "absl/status/statusor.h"

namespace bench {

// A program's calls to its allocator. docs/allocators.md has the text format.
struct Trace {
  struct Step {
    enum class Kind : uint8_t { kAllocate, kReallocate, kFree };

    Kind kind;
    uint32_t block;  // An index below `blocks`. Block 0 is always null.
    size_t size;
  };

  // An error gives the number of the faulty line.
  static absl::StatusOr<Trace> Read(std::istream& text);

  std::vector<Step> steps;
  size_t blocks = 1;
  size_t peak_requested_bytes = 0;
};

}  // namespace bench

#endif  // GLEANER_BENCH_REPLAY_TRACE_H_
