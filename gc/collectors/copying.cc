#include "gc/collectors/copying.h"

#include <vector>

#include "gc/context.h"
#include "gc/object_model.h"
#include "gc/scavenger.h"
#include "gc/space/block.h"
#include "gc/space/bump_space.h"
#include "gc/weak/weak_cells.h"
#include "gleaner/stats.h"

namespace gleaner::gc {

Copying::Copying(Context& context)
    : context_(context),
      even_("semispace-0", context.memory),
      odd_("semispace-1", context.memory) {}

BumpSpace* Copying::PrepareNursery() {
  BumpSpace& space = SpaceOf(parity_);
  context_.memory.set_reserve(space.stats().held_bytes + Block::kSize);
  return &space;
}

CollectionKind Copying::Collect(const Demand& demand) {
  BumpSpace& from = SpaceOf(parity_);
  parity_ = Opposite(parity_);
  BumpSpace& to = SpaceOf(parity_);

  context_.memory.set_reserve(0);
  context_.ClearMarks();
  Scavenger scavenger(context_, to, parity_, demand.soft_policy);
  scavenger.Run();
  from.Release(context_.swept);
  context_.Reclaim(scavenger, CollectionKind::kFull);
  context_.memory.set_reserve(to.stats().held_bytes);
  copied_bytes_ = to.stats().used_bytes;
  return CollectionKind::kFull;
}

std::vector<SpaceStats> Copying::Spaces(SpaceStats swept) const {
  return {even_.stats(), odd_.stats(), swept};
}

}  // namespace gleaner::gc
