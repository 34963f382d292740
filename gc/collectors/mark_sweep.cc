#include "gc/collectors/collector.h"
#include "gc/pacing/sizes.h"
#include "gc/space/mark_space.h"

namespace gleaner::gc {
namespace {

// Marks the whole heap, and leaves the sweeping to allocation.
class MarkSweep final : public IncrementalCollector {
 public:
  static constexpr Traits kTraits = {.name = "mark-sweep"};

  using IncrementalCollector::IncrementalCollector;

  CollectionKind Collect(const Demand& demand) override {
    space.ClearMarks();
    marker_.Mark(demand.soft_policy);
    ReclaimUnmarked();
    return CollectionKind::kFull;
  }

  void StartMarking() override { incremental().Start(/*young=*/0); }

  size_t FinishMarking() override {
    incremental().Drain();
    const size_t live = incremental().Finish(marker_);
    ReclaimUnmarked();
    return live;
  }

  size_t NextBudget(const Ledger& ledger) const override {
    return NonGenerationalBudget(options, pacer, ledger, barrier.is_marking());
  }

 private:
  Marker marker_ = NewMarker();
};

}  // namespace

extern constinit const CollectorEntry kMarkSweep =
    CollectorEntry::For<MarkSweep>();

}  // namespace gleaner::gc
