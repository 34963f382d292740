#ifndef GLEANER_GC_COLLECTOR_H_
#define GLEANER_GC_COLLECTOR_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "gc/context.h"
#include "gc/object_model.h"
#include "gc/space/bump_space.h"
#include "gc/trace/store_log.h"
#include "gc/weak/weak_cells.h"
#include "gleaner/stats.h"

namespace gleaner::gc {

// What a collection is asked for.
struct Demand {
  CollectionKind kind = CollectionKind::kFull;
  SoftPolicy soft_policy = SoftPolicy::kKeep;
  bool compact = false;  // Where that is the collector's to choose.
};

// A policy over the parts in a Context. Only slow paths come here.
class Collector {
 public:
  // What holds of a heap under this collector, for the verifier to check.
  struct Invariants {
    // An old object refers to one with a stage in `young` only if the store
    // was logged. With no such stage, there is no log and no minor collection.
    uint64_t young = 0;
    // Whether, after a collection, counts cover the references.
    bool counts = false;
  };

  // The one that the context's options name.
  static std::unique_ptr<Collector> Create(Context& context);

  virtual ~Collector() = default;

  // Where a new object that may move should go, with room made for one more
  // block; null for the SweptSpace.
  virtual BumpSpace* PrepareNursery() { return nullptr; }

  // The barrier's slow path, before a store to `place` in `host`.
  virtual void LogStore(BarrierLog& /*log*/, Object* /*host*/,
                        const void* /*place*/) {}

  // Returns the kind that it carried out, which may be more than was asked.
  virtual CollectionKind Collect(const Demand& demand) = 0;

  // Whether a Demand to compact may free more than one without.
  virtual bool CouldCompact() const { return false; }

  // Leaves no object young, as both ends of a cycle require.
  virtual void PromoteAll() {}

  // How much may be allocated before the next collection.
  virtual size_t Allowance() const = 0;

  // Its small-object spaces, given the figures for the SweptSpace.
  virtual std::vector<SpaceStats> Spaces(SpaceStats swept) const = 0;

  // What the last collection kept in BumpSpaces.
  virtual size_t copied_bytes() const { return 0; }

  virtual Invariants invariants() const { return {}; }
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_COLLECTOR_H_
