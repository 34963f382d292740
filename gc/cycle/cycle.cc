#include "gc/cycle/cycle.h"

#include <algorithm>

#include "gc/context.h"
#include "gc/cycle/cycle_worker.h"
#include "gc/cycle/scan_state.h"
#include "gc/mark/marker.h"
#include "gc/space/marks.h"
#include "gleaner/fatal.h"
#include "gleaner/internal/read_barrier.h"

namespace gleaner {

constinit std::atomic<int> internal::active_cycles = 0;

void internal::KeepForThisCycle(Object* object) {
  gc::Cycle* const cycle = Header::Of(object).is_large()
                               ? gc::LargeObject::Of(object)->cycle
                               : gc::Block::Of(object)->cycle;
  if (cycle != nullptr && cycle->is_active()) cycle->Keep(object);
}

namespace gc {
namespace {

// Between two looks at the clock, or at whether to stop.
constexpr size_t kBytesPerStep = 128 * heap::kKiB;

}  // namespace

Cycle::Cycle(Context& context) : context_(context), pool_(context.memory) {}

Cycle::~Cycle() {
  DismissHelpers();
  if (active_) --internal::active_cycles;
}

void Cycle::Start(uint64_t young) {
  active_ = true;
  ++internal::active_cycles;
  scanned_ = scanned_ == ScanState::kEven ? ScanState::kOdd : ScanState::kEven;
  young_ = young;
  expected_ = marked_bytes_.exchange(0);
  most_ = context_.swept.held_bytes() + context_.large.used_bytes();
  others_at_start_ = BytesOutsideBlocks();

  // Without minor collections, nothing else would mark new objects.
  context_.large.StartCycle(*this, young == 0);
  const size_t holes = context_.swept.StartCycle(young == 0);
  runway_ = std::min(context_.pacer.headroom() / 2,
                     (context_.memory.room() + holes) / 4 * 3) +
            1;

  CycleWorker worker(pool_, scanned_);
  context_.TraceRoots(worker);
  Count(worker.Finish());

  helped_ = context_.options.marking == MarkingMode::kConcurrent &&
            context_.helpers.count() > 0;
  if (!helped_) return;
  pool_.set_dismissed(false);
  context_.helpers.Offer([this](int /*index*/) {
    while (pool_.AwaitWork()) {
      const Phase phase(context_.timeline.get(), "mark");
      Step(4 * kBytesPerStep, true);
    }
  });
}

void Cycle::BeforeStore(Object* host, const void* place, bool is_new) {
  const Header header = Header::Of(host);
  if (header.is_large() && LargeObject::Of(host)->cycle == nullptr) return;
  const Slice slice = Slice::At(host, place);
  const ScanCell cell = ScanCell::Of(slice);
  if (cell.Is(scanned_)) return;
  if (is_new || header.HasAny(young_)) return cell.ScanOnce(scanned_, [] {});
  CycleWorker worker(pool_, scanned_);
  worker.Scan(slice);
  Count(worker.Finish());
}

void Cycle::Keep(Object* object) {
  if (Header::Of(object).HasAny(young_) || IsMarked(object)) return;
  CycleWorker worker(pool_, scanned_);
  worker.Append(Slot(&object));
  Count(worker.Finish());
}

size_t Cycle::BytesOutsideBlocks() const {
  return context_.large.used_bytes() + context_.destructors.outside_bytes() +
         context_.memory.native_bytes();
}

size_t Cycle::Growth() const {
  const size_t others = BytesOutsideBlocks();
  return context_.swept.taken_in_cycle() + others -
         std::min(others, others_at_start_);
}

size_t Cycle::Debt(size_t allocated) const {
  // Most of the runway is for as much as the last cycle marked, and the rest
  // for the case that everything is alive.
  const double used =
      static_cast<double>(Growth()) / static_cast<double>(runway_);
  const auto expected = static_cast<double>(expected_ != 0 ? expected_ : most_);
  double due = (expected * used / 0.75) +
               (static_cast<double>(most_) * std::max(0.0, used - 0.75) * 4);
  if (helped_) {
    due = used < 0.125 ? 0 : due;  // They need time to wake.
  } else {
    // It must end even if nothing grows.
    due += static_cast<double>(allocated) / 8;
  }
  const auto total = static_cast<size_t>(std::min(due, 1e18));
  return total - std::min<size_t>(total, marked_bytes_);
}

bool Cycle::Mark(size_t bytes, Clock::time_point deadline) {
  CheckNotForked();
  const Phase phase(context_.timeline.get(), "mark");
  for (; Step(std::min(bytes, kBytesPerStep), false); bytes -= kBytesPerStep) {
    if (bytes <= kBytesPerStep || Clock::now() >= deadline) return true;
  }
  return false;
}

bool Cycle::Step(size_t bytes, bool is_helper) {
  pool_.Enter();
  CycleWorker worker(pool_, scanned_);
  const bool more = worker.Mark(bytes);
  const MarkTally tally = worker.Finish();
  Count(tally);
  if (is_helper) objects_by_helpers_ += tally.objects;
  pool_.Leave();
  return more;
}

void Cycle::Count(const MarkTally& tally) {
  slots_ += tally.slots;
  if (tally.objects == 0) return;
  objects_ += tally.objects;
  marked_bytes_ += tally.bytes;
}

void Cycle::CheckNotForked() const {
  if (helped_ && context_.helpers.are_lost()) {
    internal::Fatal(
        "the process forked during concurrent marking: call Collect() just "
        "before fork()");
  }
}

void Cycle::DismissHelpers() {
  CheckNotForked();
  if (!std::exchange(helped_, false)) return;
  pool_.set_dismissed(true);
  context_.helpers.Withdraw();
}

void Cycle::Drain() {
  Mark(SIZE_MAX);
  DismissHelpers();
  Mark(SIZE_MAX);  // What they had in hand.
  while (pool_.overflowed.exchange(false)) {
    // Their scan states tell which marked objects were left out.
    CycleWorker worker(pool_, scanned_);
    context_.swept.ForEachMarkedObject([&](Object* object) {
      if (Header::Of(object).HasAny(Header::kLeaf)) return;
      worker.Scan({object, 0});
      worker.Mark(SIZE_MAX);
    });
    Count(worker.Finish());
  }
}

size_t Cycle::End() {
  active_ = false;
  --internal::active_cycles;
  Marker marker(context_, SoftPolicy::kKeep);
  marker.FinishCycle(pool_.unresolved());
  marked_bytes_ += marker.reached_bytes();
  context_.swept.EndCycle(marked_bytes_ - context_.large.EndCycle());
  context_.Reclaim(marker, CollectionKind::kFull);
  if (context_.memory.scrubs()) context_.swept.SettleOverdue();

  context_.stats.slots_visited += slots_.exchange(0);
  context_.stats.objects_traced += objects_.exchange(0);
  context_.stats.objects_traced_by_helpers += objects_by_helpers_.exchange(0);
  return marked_bytes_;
}

}  // namespace gc
}  // namespace gleaner
