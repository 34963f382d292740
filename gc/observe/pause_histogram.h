#ifndef GLEANER_GC_OBSERVE_PAUSE_HISTOGRAM_H_
#define GLEANER_GC_OBSERVE_PAUSE_HISTOGRAM_H_

#include <algorithm>
#include <array>
#include <bit>
#include <chrono>
#include <cstddef>
#include <cstdint>

#include "gleaner/stats.h"

namespace gleaner::gc {

// Counts pauses in eight bins to each power of two.
class PauseHistogram {
 public:
  void Add(std::chrono::nanoseconds pause) {
    ++count_;
    total_ += pause;
    longest_ = std::max(longest_, pause);
    const auto ticks =
        static_cast<uint64_t>(std::max<int64_t>(pause.count(), 8));
    const auto shift = static_cast<size_t>(60 - std::countl_zero(ticks));
    ++bins_[std::min<size_t>((8 * shift) + ((ticks >> shift) & 7),
                             bins_.size() - 1)];
  }

  void CopyTo(Stats& stats) const {
    stats.pauses = count_;
    stats.total_pause = total_;
    stats.longest_pause = longest_;
    stats.median_pause = Percentile(50);
    stats.p90_pause = Percentile(90);
    stats.p99_pause = Percentile(99);
  }

 private:
  // The top of the bin that it falls in.
  std::chrono::nanoseconds Percentile(uint64_t percent) const {
    size_t bin = 0;
    for (uint64_t seen = bins_[0]; 100 * seen < percent * count_;) {
      seen += bins_[++bin];
    }
    return std::min(longest_,
                    std::chrono::nanoseconds((9 + (bin % 8)) << (bin / 8)));
  }

  uint64_t count_ = 0;
  std::chrono::nanoseconds total_{};
  std::chrono::nanoseconds longest_{};
  std::array<uint64_t, 8 * 40> bins_{};
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_OBSERVE_PAUSE_HISTOGRAM_H_
