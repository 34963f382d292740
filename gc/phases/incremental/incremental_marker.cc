#include "gc/phases/incremental/incremental_marker.h"

#include <algorithm>

#include "base/check.h"
#include "gc/phases/incremental/incremental_worker.h"
#include "gc/trace/scan_state.h"

namespace gleaner::gc {
namespace {

// Between two looks at the clock, or at whether to stop.
constexpr size_t kBytesPerStep = 128 * kKiB;

}  // namespace

IncrementalMarker::IncrementalMarker(MarkingMode mode, MarkSpace& space,
                                     WriteBarrier& barrier,
                                     Reachability& reachability,
                                     Helpers& helpers, Meter& meter)
    : mode_(mode),
      space_(space),
      barrier_(barrier),
      reachability_(reachability),
      helpers_(helpers),
      meter_(meter),
      pool_(space.memory, helpers) {
  if (mode != MarkingMode::kAtomic) space.swept.set_marker(this);
}

IncrementalMarker::~IncrementalMarker() {
  helpers_.StopBackground();
  if (is_active()) barrier_.set_marker(nullptr);
}

void IncrementalMarker::Start(uint64_t young) {
  GLEANER_DCHECK(mode_ != MarkingMode::kAtomic && is_drained());
  barrier_.set_marker(this);
  scanned_ = scanned_ == ScanState::kEven ? ScanState::kOdd : ScanState::kEven;
  young_ = young;
  marked_bytes_ = 0;
  // Without minor collections, nothing else would mark new objects.
  space_.large.StartMarking(*this, young == 0);
  space_.swept.StartMarking(young == 0);

  reachability_.StartSifting();
  IncrementalWorker worker(pool_, scanned_);
  reachability_.TraceRoots(worker);
  Count(worker.Finish());

  if (mode_ != MarkingMode::kConcurrent) return;
  helpers_.StartBackground([this] {
    const Phase phase(meter_, "mark");
    return Step(4 * kBytesPerStep, true);
  });
}

void IncrementalMarker::BeforeStore(Part part) {
  const Header header = Header::Of(part.host);
  // No marking has started since this large object was allocated.
  if (header.is_large() && LargeObject::Of(part.host)->marker == nullptr) {
    return;
  }
  Slice::ForEachIn(part, [&](Slice slice) {
    const ScanCell cell = ScanCell::Of(slice);
    if (cell.Is(scanned_)) return;
    // A younger object is no part of the snapshot, so it needs no scan.
    if (header.HasAny(young_)) return cell.ScanOnce(scanned_, [] {});
    IncrementalWorker worker(pool_, scanned_);
    worker.Scan(slice);
    Count(worker.Finish());
  });
}

void IncrementalMarker::AfterWeakRead(Object* target) {
  if (!is_active() || Header::Of(target).HasAny(young_) || IsMarked(target)) {
    return;
  }
  IncrementalWorker worker(pool_, scanned_);
  worker.Append(Slot(&target));
  Count(worker.Finish());
}

bool IncrementalMarker::Mark(size_t bytes, Clock::time_point deadline) {
  GLEANER_DCHECK(is_active());
  const Phase phase(meter_, "mark");
  for (; Step(std::min(bytes, kBytesPerStep), false); bytes -= kBytesPerStep) {
    if (bytes <= kBytesPerStep || Clock::now() >= deadline) return true;
  }
  return false;
}

bool IncrementalMarker::Step(size_t bytes, bool is_helper) {
  pool_.Enter();
  IncrementalWorker worker(pool_, scanned_);
  std::unique_lock solo(solo_lock_, std::defer_lock);
  const bool is_solo = mode_ == MarkingMode::kIncremental && mutators_ == 1 &&
                       solo.try_lock() && mutators_ == 1;
  const bool more =
      is_solo ? worker.Mark<Sharing::kSolo>(bytes) : worker.Mark(bytes);
  const MarkTally tally = worker.Finish();
  Count(tally);
  if (is_helper) objects_by_helpers_ += tally.objects;
  pool_.Leave();
  return more;
}

void IncrementalMarker::Count(const MarkTally& tally) {
  slots_ += tally.slots;
  if (tally.native_places != 0) native_places_ += tally.native_places;
  if (tally.objects == 0) return;
  objects_ += tally.objects;
  marked_bytes_ += tally.bytes;
}

void IncrementalMarker::Drain() {
  Mark(SIZE_MAX);
  helpers_.StopBackground();
  Mark(SIZE_MAX);  // What the helpers had in hand.
  while (pool_.overflowed.exchange(false)) {
    // Their scan states tell which marked objects were left out.
    IncrementalWorker worker(pool_, scanned_);
    space_.swept.ForEachMarkedObject([&](Object* object) {
      if (Header::Of(object).HasAny(Header::kLeaf)) return;
      worker.Scan({object, 0});
      worker.Mark(SIZE_MAX);
    });
    Count(worker.Finish());
  }
}

size_t IncrementalMarker::Finish(Marker& marker) {
  GLEANER_DCHECK(!is_helped() && !pool_.overflowed);
  barrier_.set_marker(nullptr);
  // An object that only this pause reaches has the scan state of the marking
  // before, which the next one would take for its own.
  const HeaderRewrite unscanned(
      [](Header header) { return header.With(ScanState::kNever); });
  marked_bytes_ +=
      marker.Mark(SoftPolicy::kKeep, unscanned, &pool_.unresolved());
  space_.swept.EndMarking(marked_bytes_ - space_.large.EndMarking());
  meter_.native_places += native_places_.exchange(0);
  meter_.totals.slots_visited += slots_.exchange(0);
  meter_.totals.objects_traced += objects_.exchange(0);
  meter_.totals.objects_traced_by_helpers += objects_by_helpers_.exchange(0);
  return marked_bytes_;
}

}  // namespace gleaner::gc
