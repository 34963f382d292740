#include "gc/collectors/collector.h"
#include "gc/pacing/sizes.h"
#include "gc/phases/counting.h"
#include "gc/space/mark_space.h"
#include "gc/trace/slot_visitor.h"

namespace gleaner::gc {
namespace {

// Deferred, coalescing reference counts (Deutsch and Bobrow, 1976; Levanoni and
// Petrank, 2001).
//
// An epoch is the time between two collections, and counts are right only at
// its end. The first store to an object in an epoch notes a decrement for each
// of its targets, and the end of the epoch increments the targets that it has
// by then. A root's target is incremented at one end and decremented at the
// next. A new object is dead until something increments it, so most are never
// touched (Shahriyar, Blackburn and Frampton, 2012).
//
// A count may be too high but never too low. A backup trace counts anew, which
// frees cycles and what these have kept: a count stuck at its maximum, a
// decrement that found no memory, and weak references and finalizers, which
// increment and never decrement, since nothing leads from an object to them.
class Refcount final : public Collector {
 public:
  static constexpr Traits kTraits = {.name = "refcount",
                                     .barrier = BarrierKind::kCoalescing};

  using Collector::Collector;

  CollectionKind Collect(const Demand& demand) override {
    // A log that has overflowed lacks increments.
    if (demand.kind == CollectionKind::kMinor &&
        !barrier.log().stores.is_incomplete()) {
      EndEpoch();
      return CollectionKind::kMinor;
    }
    TraceBackup(demand.soft_policy);
    return CollectionKind::kFull;
  }

  size_t NextBudget(const Ledger& ledger) const override {
    return EpochSize(options, pacer, ledger);
  }
  uint64_t young_stages() const override { return Header::MaskOf(Stage::kNew); }

 private:
  void EndEpoch() {
    const Phase phase(meter, "count");
    Incrementer incrementer(space.memory, reachability, meter, parity_);
    incrementer.Run(barrier.log().stores);
    Worklist<Object*> due(space.memory);
    due.TakeAll(barrier.log().decrements);
    NoteRootDecrements();
    reachability.DestroyUnreached(
        [&](const Object* object) { return incrementer.IsReached(object); },
        CollectionKind::kMinor);
    reachability.roots().WhileUnlocked([&] {
      ApplyDecrements(due, space, reachability.destructors(), meter);
    });
    space.Reclaim();
  }

  void TraceBackup(SoftPolicy soft_policy) {
    barrier.ClearLog();
    // The first reference to an object gives it the new parity and a count
    // of 1.
    parity_ = Opposite(parity_);
    const auto first = [&](Header header) {
      return header.With(parity_).With(BarrierState::kUnlogged).WithCount(1);
    };
    space.ClearMarks();
    marker_.Mark(soft_policy, HeaderRewrite(first, Header::MaskOf(parity_)));
    NoteRootDecrements();
    ReclaimUnmarked();
  }

  // Has the next collection undo this one's increments from the roots. It must
  // come before any destructor, which could change them. A Global is counted
  // once, and gets its decrement when it is dropped.
  void NoteRootDecrements() {
    auto tracer = PushingTargetsTo(barrier.log().decrements);
    reachability.roots().Trace(tracer, RootScope::kTransient);
    reachability.finalizers().TraceQueued(tracer);
    tracer.Flush();
  }

  Stage parity_ = Stage::kEven;  // The stage of every object that has a count.
  Marker marker_ = NewMarker();
};

}  // namespace

extern constinit const CollectorEntry kRefcount =
    CollectorEntry::For<Refcount>();

}  // namespace gleaner::gc
