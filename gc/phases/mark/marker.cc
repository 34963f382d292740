#include "gc/phases/mark/marker.h"

#include <mutex>

#include "base/check.h"
#include "gc/space/mark_space.h"

namespace gleaner::gc {

// The state of one call of Mark().
class Marker::Marking final : public Traversal {
 public:
  Marking(Marker& marker, SoftPolicy soft_policy,
          std::optional<HeaderRewrite> rewrite)
      : marker_(marker),
        weak_(marker.memory_, soft_policy),
        job_{.memory = marker.memory_,
             .pool{marker.memory_, marker.helpers_.count() + 1},
             .overflow{},
             .weak = weak_,
             .rewrite = rewrite},
        worker_(job_, 0, marker.stack_) {}

  size_t Run(CollectionKind kind,
             absl::FunctionRef<void(Tracer&)> trace_first) {
    trace_first(worker_);
    marker_.reachability_.TraceRoots(worker_, kind == CollectionKind::kMinor
                                                  ? RootScope::kYoung
                                                  : RootScope::kAll);
    marker_.reachability_.ResolveReferences(*this, weak_, kind);
    GLEANER_DCHECK(!worker_.has_surplus() && job_.overflow.empty());
    Stats& totals = marker_.meter_.totals;
    totals.slots_visited += worker_.tally().slots + helped_.slots;
    totals.objects_traced += worker_.tally().objects + helped_.objects;
    totals.objects_traced_by_helpers += helped_.objects;
    marker_.meter_.native_places +=
        worker_.TakeNativePlaces() + helped_.native_places;
    marker_.rewritten_ = {
        worker_.tally().rewritten_small_bytes + helped_.rewritten_small_bytes,
        worker_.tally().rewritten_large_bytes + helped_.rewritten_large_bytes};
    return reached_bytes();
  }

  bool IsReached(const Object* object) const override {
    return IsMarked(object);
  }
  // A finalizer is listed as young until a minor collection finds otherwise.
  bool StaysYoung(const Object* object) const override {
    return Header::Of(object).stage() != Stage::kTenured;
  }
  void Keep(Slot slot) override { worker_.Visit(slot.target()); }
  size_t reached_bytes() const override {
    return worker_.tally().bytes + helped_.bytes;
  }

  void Drain() override {
    // About as long as it takes to wake a thread.
    constexpr int kStepsBeforeSharing = 16;
    const bool may_share = marker_.helpers_.count() > 0 && !weak_.awaits_keys();
    for (int steps = 0; worker_.Step<Sharing::kSolo>(); ++steps) {
      if (may_share && steps >= kStepsBeforeSharing && worker_.has_surplus()) {
        DrainWithHelpers();
      }
    }
    job_.overflow.Drain([&](Object* object) {
      worker_.Scan(object);
      while (worker_.Step<Sharing::kSolo>()) {
      }
    });
    weak_.discovered().TakeAll(worker_.discovered());
  }

 private:
  void DrainWithHelpers() {
    base::Lock results_lock(base::LockRank::kWork);
    job_.pool.Begin();
    marker_.helpers_.Run([&](int index) {
      if (index == 0) return worker_.Work();
      if (!job_.pool.AwaitWork()) return;
      const Phase phase(marker_.meter_, "mark");
      MarkPool::Stack stack;
      MarkWorker helper(job_, index, stack);
      helper.Work();
      const std::lock_guard guard(results_lock);
      weak_.discovered().TakeAll(helper.discovered());
      helped_.slots += helper.tally().slots;
      helped_.objects += helper.tally().objects;
      helped_.bytes += helper.tally().bytes;
      helped_.rewritten_small_bytes += helper.tally().rewritten_small_bytes;
      helped_.rewritten_large_bytes += helper.tally().rewritten_large_bytes;
      helped_.native_places += helper.TakeNativePlaces();
    });
    GLEANER_DCHECK(!job_.pool.has_work());
  }

  Marker& marker_;
  WeakCells weak_;
  MarkJob job_;
  MarkWorker worker_;
  MarkTally helped_;  // The sum over the helpers.
};

size_t Marker::Mark(SoftPolicy soft_policy,
                    std::optional<HeaderRewrite> rewrite,
                    Worklist<Slice>* unresolved) {
  GLEANER_DCHECK(!helpers_.has_background());
  const Phase phase(meter_, "mark");
  return Marking(*this, soft_policy, rewrite)
      .Run(CollectionKind::kFull, [&](Tracer& tracer) {
        for (Slice slice{}; unresolved != nullptr && unresolved->Pop(slice);) {
          slice.Trace(tracer);
        }
      });
}

void Marker::MarkYoung(absl::FunctionRef<void(Tracer&)> trace_changes,
                       HeaderRewrite rewrite) {
  GLEANER_DCHECK(!helpers_.has_background());
  const Phase phase(meter_, "mark");
  Marking(*this, SoftPolicy::kKeep, rewrite)
      .Run(CollectionKind::kMinor, trace_changes);
}

}  // namespace gleaner::gc
