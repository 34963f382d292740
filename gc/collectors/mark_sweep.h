#ifndef GLEANER_GC_COLLECTORS_MARK_SWEEP_H_
#define GLEANER_GC_COLLECTORS_MARK_SWEEP_H_

#include <algorithm>
#include <cstddef>
#include <vector>

#include "gc/collector.h"
#include "gc/context.h"
#include "gc/mark/marker.h"
#include "gc/weak/weak_cells.h"
#include "gleaner/stats.h"

namespace gleaner::gc {

// Marks the whole heap, and leaves the sweeping to allocation.
class MarkSweep final : public Collector {
 public:
  explicit MarkSweep(Context& context) : context_(context) {}

  CollectionKind Collect(const Demand& demand) override {
    MarkAndSweep(context_, demand.soft_policy);
    return CollectionKind::kFull;
  }

  size_t Allowance() const override {
    if (context_.cycle == nullptr) return context_.pacer.headroom();
    // A cycle paces itself.
    if (context_.in_cycle()) return context_.memory.limit();
    return std::max(context_.pacer.GrowthLeft(context_.settled_bytes()),
                    Block::kSize);
  }

  std::vector<SpaceStats> Spaces(SpaceStats swept) const override {
    return {swept};
  }

 private:
  Context& context_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_COLLECTORS_MARK_SWEEP_H_
