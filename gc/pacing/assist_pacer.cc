#include "gc/pacing/assist_pacer.h"

#include "base/check.h"

namespace gleaner::gc {
namespace {

size_t BytesOutsideBlocks(const Ledger& ledger) {
  return ledger.in_large_objects + ledger.outside + ledger.native;
}

}  // namespace

void AssistPacer::Start(const Ledger& ledger, size_t headroom,
                        uint64_t consumed, bool should_hurry) {
  most_ = ledger.in_blocks + ledger.in_large_objects;
  allowed_growth_ =
      std::min(headroom / 2, (ledger.room + ledger.reusable) / 4 * 3) + 1;
  if (should_hurry) {
    allowed_growth_ =
        std::min(allowed_growth_,
                 std::max((expected_ != 0 ? expected_ : most_) / 3, kMiB));
  }
  outside_blocks_at_start_ = BytesOutsideBlocks(ledger);
  due_at_ = started_at_ = consumed;
}

size_t AssistPacer::Growth(const Ledger& ledger) const {
  const size_t others = BytesOutsideBlocks(ledger);
  return ledger.taken_while_marking + others -
         std::min(others, outside_blocks_at_start_);
}

size_t AssistPacer::Debt(const Ledger& ledger, uint64_t consumed, size_t marked,
                         bool is_helped) const {
  GLEANER_DCHECK(allowed_growth_ > 0 && consumed >= started_at_);
  // Three quarters of the growth pay for the expected work, and the rest for
  // the case that everything is alive.
  const double used = static_cast<double>(Growth(ledger)) /
                      static_cast<double>(allowed_growth_);
  const auto expected = static_cast<double>(expected_ != 0 ? expected_ : most_);
  double due = (expected * used / 0.75) +
               (static_cast<double>(most_) * std::max(0.0, used - 0.75) * 4);
  if (is_helped) {
    due = used < 0.125 ? 0 : due;  // The helpers need time to wake.
  } else {
    // Marking must end even if nothing grows.
    due += static_cast<double>(consumed - started_at_) / 8;
  }
  const auto total = static_cast<size_t>(std::min(due, 1e18));
  return total - std::min(total, marked);
}

}  // namespace gleaner::gc
