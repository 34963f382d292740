#include "gc/collectors/generational.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "gc/collector.h"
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
      remembered_(context.memory),
      policy_(context.options.tenure_age) {}

CollectionKind Generational::Collect(CollectionKind kind,
                                     SoftPolicy soft_policy) {
  Scavenge(kind);
  if (kind == CollectionKind::kFull) MarkAndSweep(context_, soft_policy);
  return kind;
}

void Generational::Scavenge(CollectionKind kind) {
  BumpSpace& from = SurvivorOf(parity_);
  parity_ = Opposite(parity_);
  const bool minor = kind == CollectionKind::kMinor;
  const Scavenger::Generations generations{
      .remembered = remembered_,
      .tenure_age = minor ? policy_.tenure_age() : 0,
      .survivor_capacity = Allowance() / 2};
  Scavenger scavenger(context_, SurvivorOf(parity_), parity_, SoftPolicy::kKeep,
                      &generations);
  if (minor) {
    scavenger.Run();
    const size_t from_eden = scavenger.moved_new_bytes();
    policy_.Learn({.eden = eden_.stats().used_bytes,
                   .eden_survived = from_eden,
                   .aged = from.stats().used_bytes,
                   .aged_survived = scavenger.moved_bytes() - from_eden});
  } else {
    // Marking decides about weak references, with the whole heap in view.
    scavenger.RunKeepingWeak();
  }
  eden_.Release(context_.swept);
  from.Release(context_.swept);
  context_.Reclaim(scavenger, CollectionKind::kMinor);
}

size_t Generational::Allowance() const {
  // Eden is part of the growth that the pacer allows.
  return NurserySize(context_,
                     std::min(policy_.eden_size(), context_.pacer.headroom()));
}

std::vector<SpaceStats> Generational::Spaces(SpaceStats swept) const {
  swept.name = "tenured";
  return {eden_.stats(), even_.stats(), odd_.stats(), swept};
}

size_t Generational::copied_bytes() const {
  return even_.stats().used_bytes + odd_.stats().used_bytes;
}

Collector::Invariants Generational::invariants() const {
  return {.log = &remembered_,
          .young = Header::MaskOf(Stage::kNew) | Header::MaskOf(parity_)};
}

}  // namespace gleaner::gc
