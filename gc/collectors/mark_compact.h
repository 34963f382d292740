#ifndef GLEANER_GC_COLLECTORS_MARK_COMPACT_H_
#define GLEANER_GC_COLLECTORS_MARK_COMPACT_H_

#include <vector>

#include "gc/collector.h"
#include "gc/compactor.h"
#include "gc/context.h"
#include "gc/mark/marker.h"

namespace gleaner::gc {

// Marks the whole heap, and then slides the survivors together.
class MarkCompact final : public Collector {
 public:
  explicit MarkCompact(Context& context) : context_(context) {}

  CollectionKind Collect(const Demand& demand) override {
    MarkAndSweep(context_, demand.soft_policy);
    Compact(context_, demand.compact);
    return CollectionKind::kFull;
  }

  bool CouldCompact() const override { return true; }
  size_t Allowance() const override { return context_.pacer.headroom(); }

  std::vector<SpaceStats> Spaces(SpaceStats swept) const override {
    swept.name = "compacted";
    return {swept};
  }

 private:
  Context& context_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_COLLECTORS_MARK_COMPACT_H_
