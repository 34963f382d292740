#include "gc/collectors/collector.h"
#include "gc/phases/compactor.h"
#include "gc/space/mark_space.h"

namespace gleaner::gc {
namespace {

// Marks the whole heap, and then slides the survivors together.
class MarkCompact final : public Collector {
 public:
  static constexpr Traits kTraits = {.name = "mark-compact",
                                     .moves_objects = true,
                                     .compacts_on_demand = true};

  using Collector::Collector;

  CollectionKind Collect(const Demand& demand) override {
    space.ClearMarks();
    marker_.Mark(demand.soft_policy);
    ReclaimUnmarked();
    Compact(space, reachability, meter, demand.compact);
    return CollectionKind::kFull;
  }

  std::vector<SpaceStats> Spaces(SpaceStats swept) const override {
    swept.name = "compacted";
    return {swept};
  }

 private:
  Marker marker_ = NewMarker();
};

}  // namespace

extern constinit const CollectorEntry kMarkCompact =
    CollectorEntry::For<MarkCompact>();

}  // namespace gleaner::gc
