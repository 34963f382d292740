#ifndef GLEANER_GC_COLLECTORS_COPYING_H_
#define GLEANER_GC_COLLECTORS_COPYING_H_

#include <cstddef>
#include <vector>

#include "gc/collector.h"
#include "gc/context.h"
#include "gc/object_model.h"
#include "gc/space/bump_space.h"
#include "gc/weak/weak_cells.h"
#include "gleaner/stats.h"

namespace gleaner::gc {

// Cheney's collector: two semispaces that swap at every collection. As much
// memory as one holds is kept in reserve for the other.
class Copying final : public Collector {
 public:
  explicit Copying(Context& context);

  BumpSpace* PrepareNursery() override;
  CollectionKind Collect(const Demand& demand) override;
  size_t Allowance() const override { return context_.pacer.headroom(); }
  std::vector<SpaceStats> Spaces(SpaceStats swept) const override;
  size_t copied_bytes() const override { return copied_bytes_; }

 private:
  BumpSpace& SpaceOf(Stage parity) {
    return parity == Stage::kEven ? even_ : odd_;
  }

  Context& context_;
  BumpSpace even_;
  BumpSpace odd_;
  Stage parity_ = Stage::kEven;  // Of the space in use.
  size_t copied_bytes_ = 0;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_COLLECTORS_COPYING_H_
