#ifndef GLEANER_GC_WEAK_WEAK_CELLS_H_
#define GLEANER_GC_WEAK_WEAK_CELLS_H_

#include <cstdint>
#include <optional>

#include "gc/object/object_model.h"
#include "gc/space/memory.h"
#include "gc/trace/traversal.h"
#include "gc/weak/cell_list.h"
#include "gc/weak/waiting_ephemerons.h"

namespace gleaner::gc {

// What becomes of objects that only soft references reach.
enum class SoftPolicy : uint8_t { kKeep, kClearOlderHalf, kClearAll };

// Decides the fate of the weak, soft and ephemeron cells that one traversal
// discovers.
class WeakCells {
 public:
  WeakCells(Memory& memory, SoftPolicy soft_policy)
      : soft_policy_(soft_policy), waiting_(memory) {}

  DiscoveredCells& discovered() { return discovered_; }

  // The traversal calls this, on one thread, when it first reaches an object
  // flagged kAwaited and before it moves it.
  void OnKeyReached(const Object* key) {
    waiting_.Release(key, discovered_[CellKind::kEphemeron]);
  }
  bool awaits_keys() const { return !waiting_.empty(); }

  WaitingEphemerons& waiting() { return waiting_; }

  // Drains the traversal, and follows the ephemerons of reached keys and the
  // soft references to keep, until nothing more is reached.
  void Close(Traversal& traversal);

  // Each empties the cells whose targets are unreached, and updates the rest.
  void ClearWeak(Traversal& traversal);
  void ClearEphemerons(Traversal& traversal);

  // Whether a harsher SoftPolicy would have freed more.
  bool kept_softly() const { return kept_softly_; }

 private:
  void ResolveEphemerons(Traversal& traversal);
  void ResolveSoft(Traversal& traversal);

  // The last use that a soft cell needs to keep its target.
  uint64_t ChooseSoftCutoff(const Traversal& traversal);

  const SoftPolicy soft_policy_;
  std::optional<uint64_t> soft_cutoff_;
  bool kept_softly_ = false;

  DiscoveredCells discovered_;
  WaitingEphemerons waiting_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_WEAK_WEAK_CELLS_H_
