#ifndef GLEANER_GC_PACING_ASSIST_PACER_H_
#define GLEANER_GC_PACING_ASSIST_PACER_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "base/align.h"
#include "gc/pacing/ledger.h"

namespace gleaner::gc {

// Decides how much mutators must help with incremental marking, so that it ends
// before the heap has grown by half of its headroom. `consumed` is always
// Budget::consumed().
class AssistPacer {
 public:
  static constexpr size_t kLeastSlice = 64 * kKiB;

  // Both ends of a marking. `marked` is what it found alive. It should hurry if
  // no helper marks, and all that is allocated meanwhile survives: a slower
  // pace would only leave more garbage, and so make for more markings.
  void Start(const Ledger& ledger, size_t headroom, uint64_t consumed,
             bool should_hurry = false);
  void Finish(size_t marked) { expected_ = marked; }

  // How many bytes the markers, which have done `marked`, are behind.
  size_t Debt(const Ledger& ledger, uint64_t consumed, size_t marked,
              bool is_helped) const;
  // Whether the heap has grown by more than was planned.
  bool IsOutrun(const Ledger& ledger) const {
    return Growth(ledger) > allowed_growth_;
  }

  // Assists come at intervals, from the start of a marking until the blocks
  // that it left have all been reclaimed.
  uint64_t BytesUntilAssist(uint64_t consumed) const {
    return due_at_ - std::min(due_at_, consumed);
  }
  void NoteAssist(uint64_t consumed) { due_at_ = consumed + (32 * kKiB); }
  void EndAssists() { due_at_ = UINT64_MAX; }

 private:
  size_t Growth(const Ledger& ledger) const;

  size_t expected_ = 0;  // The bytes to mark, if as many live as last time.
  size_t most_ = 0;      // The same, if everything lives.
  size_t allowed_growth_ = 0;
  size_t outside_blocks_at_start_ = 0;
  uint64_t started_at_ = 0;
  uint64_t due_at_ = UINT64_MAX;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_PACING_ASSIST_PACER_H_
