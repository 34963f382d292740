#include "gc/mark/marker.h"

#include <mutex>
#include <optional>

#include "gc/context.h"
#include "gc/mark/mark_worker.h"
#include "gc/object_model.h"
#include "gc/space/mark_bitmap.h"
#include "gc/space/marks.h"
#include "gc/weak/weak_cells.h"
#include "gleaner/stats.h"

namespace gleaner::gc {
namespace {

// About as long as it takes to wake a thread.
constexpr int kStepsBeforeSharing = 16;

}  // namespace

Marker::Marker(Context& context, SoftPolicy soft_policy,
               std::optional<Stage> recount)
    : context_(context),
      weak_(context.memory, soft_policy),
      job_{.pool{context.memory, context.helpers.count() + 1},
           .backlog{},
           .weak = weak_,
           .recount = recount,
           .rewrites = recount.has_value()},
      worker_(job_, 0) {}

void Marker::MarkHeap() {
  context_.ClearMarks();
  MarkFromRoots();
}

void Marker::FinishCycle(Worklist<Slice>& unresolved) {
  job_.rewrites = true;
  for (Slice slice{}; unresolved.Pop(slice);) slice.Trace(worker_);
  MarkFromRoots();
}

void Marker::MarkFromRoots() {
  const Phase phase(context_.timeline.get(), "mark");
  context_.TraceRoots(worker_);
  context_.ResolveReferences(*this, weak_, CollectionKind::kFull);
  context_.stats.slots_visited += worker_.tally().slots + helped_.slots;
  context_.stats.objects_traced += worker_.tally().objects + helped_.objects;
  context_.stats.objects_traced_by_helpers += helped_.objects;
}

bool Marker::IsReached(const Object* object) const { return IsMarked(object); }

void Marker::Drain() {
  const bool may_share = context_.helpers.count() > 0 && !weak_.awaits_keys();
  for (int steps = 0; worker_.Step<Sharing::kSolo>(); ++steps) {
    if (may_share && steps >= kStepsBeforeSharing && worker_.has_surplus()) {
      DrainWithHelpers();
    }
  }
  job_.backlog.Drain([&](Object* object) {
    worker_.Scan(object);
    while (worker_.Step<Sharing::kSolo>()) {
    }
  });
  weak_.discovered().TakeAll(worker_.discovered());
}

void Marker::DrainWithHelpers() {
  std::mutex mutex;
  job_.pool.Begin();
  context_.helpers.Run([&](int index) {
    if (index == 0) {
      worker_.Work();
      return;
    }
    if (!job_.pool.AwaitWork()) return;
    const Phase phase(context_.timeline.get(), "mark");
    MarkWorker helper(job_, index);
    helper.Work();
    const std::lock_guard lock(mutex);
    weak_.discovered().TakeAll(helper.discovered());
    helped_.slots += helper.tally().slots;
    helped_.objects += helper.tally().objects;
    helped_.bytes += helper.tally().bytes;
  });
}

void MarkAndSweep(Context& context, SoftPolicy soft_policy) {
  Marker marker(context, soft_policy);
  marker.MarkHeap();
  context.Reclaim(marker, CollectionKind::kFull);
}

}  // namespace gleaner::gc
