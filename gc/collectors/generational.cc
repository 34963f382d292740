#include "gc/collectors/generational.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "gc/collector.h"
#include "gc/compactor.h"
#include "gc/context.h"
#include "gc/mark/marker.h"
#include "gc/nursery.h"
#include "gc/object_model.h"
#include "gc/scavenger.h"
#include "gc/space/bump_space.h"
#include "gc/weak/weak_cells.h"
#include "gleaner/stats.h"

namespace gleaner::gc {

Generational::Generational(Context& context)
    : context_(context),
      eden_("eden", context.memory),
      even_("survivor-0", context.memory),
      odd_("survivor-1", context.memory),

      policy_(context.options.tenure_age) {}

CollectionKind Generational::Collect(const Demand& demand) {
  if (demand.kind == CollectionKind::kMinor) {
    Scavenge(Purpose::kMinor);
    return CollectionKind::kMinor;
  }
  Scavenge(Purpose::kPromoteKeepingWeak);
  const size_t unfilled = HolesInTenured();
  MarkAndSweep(context_, demand.soft_policy);

  // Holes are no trouble if promotion fills them before the next collection.
  const size_t held = context_.swept.held_bytes();
  const bool fragmented = unfilled > std::max(held / 3, heap::kMiB) ||
                          HolesInTenured() > 2 * context_.pacer.HeadroomFor(
                                                     context_.settled_bytes());
  if (demand.compact || fragmented) Compact(context_, demand.compact);
  return CollectionKind::kFull;
}

size_t Generational::HolesInTenured() const {
  const size_t payload =
      context_.swept.held_bytes() / Block::kSize * Block::PayloadSize();
  return payload - context_.swept.settled_bytes();
}

void Generational::Scavenge(Purpose purpose) {
  BumpSpace& from = SurvivorOf(parity_);
  parity_ = Opposite(parity_);
  const bool minor = purpose == Purpose::kMinor;
  const Scavenger::Generations generations{
      .remembered = context_.log.stores,
      .tenure_age = minor ? policy_.tenure_age() : 0,
      .survivor_capacity = Allowance() / 2};
  Scavenger scavenger(context_, SurvivorOf(parity_), parity_, SoftPolicy::kKeep,
                      &generations);
  if (purpose == Purpose::kPromoteKeepingWeak) {
    // Marking decides about weak references, with the whole heap in view.
    scavenger.RunKeepingWeak();
  } else {
    scavenger.Run();
  }
  if (minor) {
    const size_t from_eden = scavenger.moved_new_bytes();
    policy_.Learn({.eden = eden_.stats().used_bytes,
                   .eden_survived = from_eden,
                   .aged = from.stats().used_bytes,
                   .aged_survived = scavenger.moved_bytes() - from_eden});
  }
  policy_.SetShared(context_.mutators > 1);
  eden_.Release(context_.swept);
  from.Release(context_.swept);
  context_.Reclaim(scavenger, CollectionKind::kMinor);
}

size_t Generational::Allowance() const {
  const size_t headroom = context_.pacer.headroom();
  const size_t wanted = context_.mutators * policy_.eden_size();
  if (context_.mutators > 1) {
    // A limit says that the memory is ours to use.
    return NurserySize(context_, context_.options.max_heap
                                     ? wanted
                                     : std::min(wanted, headroom));
  }
  // Eden stays within the growth that the pacer allows. Its second half saves
  // less than its first, so it is only for a heap with twice that to spare.
  return NurserySize(context_,
                     std::min({wanted, headroom,
                               std::max(YoungPolicy::kBigEden, headroom) / 2}));
}

std::vector<SpaceStats> Generational::Spaces(SpaceStats swept) const {
  swept.name = "tenured";
  return {eden_.stats(), even_.stats(), odd_.stats(), swept};
}

size_t Generational::copied_bytes() const {
  return even_.stats().used_bytes + odd_.stats().used_bytes;
}

Collector::Invariants Generational::invariants() const {
  return {.young = Header::MaskOf(Stage::kNew) | Header::MaskOf(parity_)};
}

}  // namespace gleaner::gc
