#include "gc/weak/weak_cells.h"

#include <algorithm>
#include <array>
#include <cstddef>
#include <limits>
#include <random>
#include <span>

#include "base/check.h"

namespace gleaner::gc {
namespace {

uint64_t LastUseOf(const WeakCell* cell) {
  return static_cast<const internal::SoftCell*>(cell)->last_use;
}

void KeepOrClear(Traversal& traversal, Slot slot) {
  if (traversal.IsReached(slot.target())) {
    traversal.Keep(slot);
  } else {
    slot.Retarget(nullptr);
  }
}

}  // namespace

void WeakCells::Close(Traversal& traversal) {
  for (;;) {
    traversal.Drain();
    if (!discovered_[CellKind::kEphemeron].empty()) {
      ResolveEphemerons(traversal);
    } else if (!discovered_[CellKind::kSoft].empty()) {
      ResolveSoft(traversal);
    } else {
      return;
    }
  }
}

void WeakCells::ResolveEphemerons(Traversal& traversal) {
  while (WeakCell* const cell = discovered_[CellKind::kEphemeron].Pop()) {
    if (traversal.IsReached(SlotOf(cell).target())) {
      traversal.Keep(SlotOf(cell));
      traversal.Keep(ValueSlotOf(cell));
    } else {
      waiting_.Add(cell);
    }
  }
}

void WeakCells::ResolveSoft(Traversal& traversal) {
  if (!soft_cutoff_) soft_cutoff_ = ChooseSoftCutoff(traversal);
  while (WeakCell* const cell = discovered_[CellKind::kSoft].Pop()) {
    if (LastUseOf(cell) < *soft_cutoff_) {
      discovered_[CellKind::kWeak].Push(cell);
      continue;
    }
    kept_softly_ |= !traversal.IsReached(SlotOf(cell).target());
    traversal.Keep(SlotOf(cell));
  }
}

uint64_t WeakCells::ChooseSoftCutoff(const Traversal& traversal) {
  if (soft_policy_ == SoftPolicy::kKeep) return 0;
  if (soft_policy_ == SoftPolicy::kClearAll) {
    return std::numeric_limits<uint64_t>::max();
  }
  // The median of a reservoir sample, since the heap has no room for more.
  std::array<uint64_t, 255> sample;
  std::minstd_rand random;
  size_t seen = 0;
  discovered_[CellKind::kSoft].ForEach([&](WeakCell* cell) {
    if (traversal.IsReached(SlotOf(cell).target())) return;
    const size_t place = seen < sample.size() ? seen : random() % (seen + 1);
    if (place < sample.size()) sample[place] = LastUseOf(cell);
    ++seen;
  });
  if (seen == 0) return 0;
  const std::span uses = std::span(sample).first(std::min(seen, sample.size()));
  std::ranges::sort(uses);
  return uses[(uses.size() - 1) / 2] + 1;
}

void WeakCells::ClearWeak(Traversal& traversal) {
  GLEANER_DCHECK(discovered_[CellKind::kSoft].empty());
  while (WeakCell* const cell = discovered_[CellKind::kWeak].Pop()) {
    const Slot slot = SlotOf(cell);
    KeepOrClear(traversal, slot);
    // For a cell that a FinalizableWalk had no memory to find.
    if (slot.target() != nullptr &&
        Header::Of(slot.target()).HasAny(Header::kFinalizable)) {
      slot.Retarget(nullptr);
    }
  }
}

void WeakCells::ClearEphemerons(Traversal& traversal) {
  GLEANER_DCHECK(discovered_[CellKind::kWeak].empty() &&
                 discovered_[CellKind::kEphemeron].empty());
  // An ephemeron with no key reads as empty, whatever its value's word holds.
  CellList& keys = discovered_[CellKind::kKey];
  waiting_.ReleaseAll(keys);
  while (WeakCell* const cell = keys.Pop()) {
    KeepOrClear(traversal, SlotOf(cell));
  }
}

}  // namespace gleaner::gc
