#include "gc/pacing/pacer.h"

#include <cmath>
#include <utility>

#include "base/align.h"
#include "base/check.h"
#include "gc/pacing/sizes.h"

namespace gleaner::gc {
namespace {

constexpr size_t kBytesMarkedPerMicrosecond = 1000;

size_t EighthsUsable(MarkingMode marking, bool has_minor_collections) {
  if (marking == MarkingMode::kAtomic) return 7;
  // All allocation pays for such a marking, so it is soon over.
  return marking == MarkingMode::kIncremental && !has_minor_collections ? 6 : 4;
}

}  // namespace

// Someone who sets a limit has said that that much memory is ours to use.
Pacer::Pacer(const Options& options, bool has_minor_collections)
    : generosity_(options.max_heap ? 4 * std::min(*options.max_heap, 128 * kMiB)
                                   : 24 * kMiB),
      least_headroom_per_byte_(options.max_heap ? 3 : 1),
      eighths_usable_(EighthsUsable(options.marking, has_minor_collections)),
      most_atomic_bytes_(
          kBytesMarkedPerMicrosecond *
          static_cast<size_t>(PauseTarget(options)
                                  .value_or(std::chrono::microseconds())
                                  .count())) {}

void Pacer::Plan(const Census& census, size_t capacity) {
  census_ = census;
  capacity_ = capacity;
  // Finalizable objects are garbage, and must not raise the next goal.
  const size_t all = census.live + census.outside;
  const size_t kept = all - std::min(all, census.finalizable);
  headroom_ = HeadroomFor(kept + (census.overhead * kBytesPerRoot));
  goal_ = kept + headroom_;
  ceiling_ = census.live + ((capacity - std::min(capacity, census.live)) / 8 *
                            eighths_usable_);
}

void Pacer::PlanFrom(const Ledger& ledger, size_t live) {
  const bool was_in_vain = IsOldDataStale(ledger) && 2 * live > census_.live;
  patience_ =
      was_in_vain ? std::min(4 * patience_, kMostPatience) : kLeastPatience;
  allocated_ = ledger.allocated;
  runs_queued_ = ledger.runs_queued;
  stepped_ = 0;
  // A rise by a quarter suggests garbage. If the last such rise proved to be
  // live data, the threshold is three times as high.
  const size_t kept = std::min(ledger.marked, live);
  const bool is_growing = kept > marked_ + (marked_ / 4);
  suggests_garbage_ = (kept + (kept / 4)) * (is_growing ? 3 : 1);
  marked_ = kept;
  Plan({live, ledger.outside, ledger.finalizable, ledger.full_overhead},
       ledger.capacity - std::min(ledger.capacity, ledger.native));
}

const char* Pacer::WhyFullCollectionIsDue(const Ledger& ledger) const {
  if (IsOldDataStale(ledger)) return "old data may have died";
  if (AreHolesDear(ledger)) return "holes between survivors";
  const std::pair<size_t, const char*> most =
      std::max<std::pair<size_t, const char*>>(
          {{ledger.marked + ledger.pretenured -
                std::min(ledger.marked, census_.live),
            "old objects"},
           {ledger.retained, "blocks kept by pins"},
           {ledger.native_growth, "native buffers"},
           {ledger.outside - std::min(ledger.outside, census_.outside),
            "outside bytes"}},
          [](const auto& a, const auto& b) { return a.first < b.first; });
  return most.second;
}

void Pacer::SetMutators(size_t mutators) {
  GLEANER_DCHECK(mutators > 0);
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
