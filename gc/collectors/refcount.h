#ifndef GLEANER_GC_COLLECTORS_REFCOUNT_H_
#define GLEANER_GC_COLLECTORS_REFCOUNT_H_

#include <atomic>
#include <cstddef>
#include <vector>

#include "gc/collector.h"
#include "gc/context.h"
#include "gc/object_model.h"
#include "gc/trace/store_log.h"
#include "gc/trace/traversal.h"
#include "gc/trace/worklist.h"
#include "gc/weak/weak_cells.h"
#include "gleaner/stats.h"

namespace gleaner::gc {

// Deferred, coalescing reference counts (Deutsch and Bobrow, 1976; Levanoni and
// Petrank, 2001).
//
// Counts are right only at the end of an epoch. The first store to an object in
// an epoch notes a decrement for each of its targets, and the end of the epoch
// increments those that it has by then. Roots count from one end to the next.
// A new object is dead until something increments it, so most are never
// touched (Shahriyar, Blackburn and Frampton, 2012).
//
// A count may be too high but never too low. A backup trace counts anew, which
// frees cycles and what these have kept: a count stuck at its maximum, a
// decrement that found no memory, and weak references and finalizers, which
// increment and never decrement, since nothing leads from an object to them.
class Refcount final : public Collector {
 public:
  explicit Refcount(Context& context) : context_(context) {}

  void LogStore(BarrierLog& log, Object* host, const void* place) override;
  CollectionKind Collect(const Demand& demand) override;
  size_t Allowance() const override;
  std::vector<SpaceStats> Spaces(SpaceStats swept) const override {
    return {swept};
  }
  Invariants invariants() const override;

 private:
  void EndEpoch();
  void TraceBackup(SoftPolicy soft_policy);

  // Notes the decrements that will undo this collection's count of the roots.
  void NoteRoots();

  Context& context_;
  Stage parity_ = Stage::kEven;  // Of every counted object.
  // Some mutator's log did, so it changes hosts that others must not trace.
  std::atomic<bool> overflowed_ = false;
  StoreLog& changed_ = context_.log.stores;
  Worklist<Object*>& decrements_ = context_.log.decrements;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_COLLECTORS_REFCOUNT_H_
