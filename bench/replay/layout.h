#ifndef GLEANER_BENCH_REPLAY_LAYOUT_H_
#define GLEANER_BENCH_REPLAY_LAYOUT_H_

#include <cstddef>
#include <ostream>
#include <span>

#include "bench/replay/trace.h"

namespace bench {

// For each step of a trace, where it left its block.
using Placements = std::span<const std::span<std::byte>>;

// The peak of the distance from the lowest byte in use to the highest.
size_t PeakExtent(const Trace& trace, Placements placements);

// An SVG with operations to the right and addresses upward.
void DrawLayout(const Trace& trace, Placements placements, std::ostream& out);

}  // namespace bench

#endif  // GLEANER_BENCH_REPLAY_LAYOUT_H_
