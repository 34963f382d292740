#include "gc/pacer.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>

#include "heap/align.h"

namespace gleaner::gc {
namespace {

using heap::kMiB;

// Visiting a root costs about as much as marking this many bytes.
constexpr size_t kBytesPerRoot = 16;

}  // namespace

// Someone who sets a limit has said that that much memory is ours to use.
Pacer::Pacer(const Options& options)
    : generosity_(options.max_heap ? 4 * std::min(*options.max_heap, 128 * kMiB)
                                   : 32 * kMiB),
      least_headroom_per_byte_(options.max_heap ? 3 : 1),
      eighths_usable_(options.marking == MarkingMode::kAtomic ? 7 : 4) {}

void Pacer::Plan(const Census& census, size_t capacity) {
  census_ = census;
  capacity_ = capacity;
  // Counting doomed objects would feed each cycle's garbage into the next plan.
  const size_t all = census.live + census.outside;
  const size_t kept = all - std::min(all, census.doomed);
  headroom_ = HeadroomFor(kept + (census.roots * kBytesPerRoot));
  goal_ = kept + headroom_;
  ceiling_ = census.live + ((capacity - std::min(capacity, census.live)) / 8 *
                            eighths_usable_);
}

void Pacer::SetMutators(size_t mutators) {
  if (std::exchange(mutators_, mutators) != mutators) Plan(census_, capacity_);
}

size_t Pacer::HeadroomFor(size_t work) const {
  const size_t generosity = generosity_ * mutators_;
  // The square root minimises time plus a price for memory (Kirisame, Shenoy
  // and Panchekha, 2022). The linear term keeps the work per allocated byte
  // constant as the heap grows.
  const auto balanced = static_cast<size_t>(
      std::sqrt(static_cast<double>(work) * static_cast<double>(generosity)));
  return std::max(
      {generosity / 32, kMiB, balanced, work * least_headroom_per_byte_});
}

}  // namespace gleaner::gc
