#include "bench/replay/layout.h"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <map>
#include <vector>

#include "absl/strings/str_format.h"

namespace bench {
namespace {

uintptr_t StartOf(std::span<std::byte> block) {
  return reinterpret_cast<uintptr_t>(block.data());
}

}  // namespace

size_t PeakExtent(const Trace& trace, Placements placements) {
  std::vector<uintptr_t> starts(trace.blocks);
  std::map<uintptr_t, uintptr_t> ends;
  size_t peak = 0;
  for (size_t i = 0; i < placements.size(); ++i) {
    uintptr_t& start = starts[trace.steps[i].block];
    ends.erase(start);
    start = StartOf(placements[i]);
    if (placements[i].empty()) continue;
    ends[start] = start + placements[i].size();
    peak = std::max(peak, ends.rbegin()->second - ends.begin()->first);
  }
  return peak;
}

void DrawLayout(const Trace& trace, Placements placements, std::ostream& out) {
  constexpr double kWidth = 900;
  constexpr double kHeight = 500;
  uintptr_t low = UINTPTR_MAX;
  uintptr_t high = 0;
  for (const std::span<std::byte> block : placements) {
    if (block.empty()) continue;
    low = std::min(low, StartOf(block));
    high = std::max(high, StartOf(block) + block.size());
  }
  const size_t extent = high - std::min(low, high);
  out << absl::StreamFormat(
      "<svg xmlns='http://www.w3.org/2000/svg' width='%g' height='%g' "
      "font-family='sans-serif' font-size='13'>\n"
      "<rect width='100%%' height='100%%' fill='white'/>\n"
      "<text x='4' y='%g'>Across: %d operations. Up: %d bytes. Colour: size. "
      "White: free.</text>\n",
      kWidth, kHeight + 24, kHeight + 18, placements.size(), extent);

  // Backward, so that the end of each stay is known.
  std::vector<size_t> until(trace.blocks, placements.size());
  const double across = kWidth / static_cast<double>(placements.size());
  const double up = kHeight / static_cast<double>(std::max<size_t>(extent, 1));
  for (size_t i = placements.size(); i-- > 0;) {
    const std::span<std::byte> block = placements[i];
    const size_t end = std::exchange(until[trace.steps[i].block], i);
    if (block.empty()) continue;
    out << absl::StreamFormat(
        "<rect x='%.2f' y='%.3f' width='%.2f' height='%.3f' "
        "fill='hsl(%d,60%%,50%%)'/>\n",
        static_cast<double>(i) * across,
        static_cast<double>(high - StartOf(block) - block.size()) * up,
        static_cast<double>(end - i) * across,
        static_cast<double>(block.size()) * up,
        std::bit_width(block.size()) * 37 % 360);
  }
  out << "</svg>\n";
}

}  // namespace bench
