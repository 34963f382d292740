#include "gc/phases/promotion.h"

#include <atomic>
#include <bit>
#include <mutex>
#include <span>
#include <utility>

#include "base/check.h"
#include "base/lock.h"
#include "gc/phases/copy_words.h"
#include "gc/trace/worklist.h"
#include "gleaner/internal/allocation_buffer.h"
#include "gleaner/internal/compiler.h"

namespace gleaner::gc {
namespace {

// What the threads have in common.
struct Job {
  StoreLog& remembered;
  const uint64_t condemned;
  MarkSpace& space;
  Meter& meter;
  std::atomic<LaneSet> unclaimed = remembered.lanes();
  // Stands in for the heap's lock, and guards the results.
  base::Lock space_lock{base::LockRank::kWork};
  Worklist<Part> unfinished{space.memory};
  std::atomic<bool> has_lost_parts = false;  // For lack of memory.
  Promoted promoted;
};

// One thread's share.
class Promoter final : public BatchTracer<64> {
 public:
  explicit Promoter(Job& job) : job_(job) {}

  void Run(Lane own, bool is_helper) {
    TryDrain(own);
    for (LaneSet left = 0; (left = job_.unclaimed) != 0;) {
      TryDrain(static_cast<Lane>(std::countr_zero(left)));
    }
    RetireRun();
    const std::lock_guard guard(job_.space_lock);
    job_.space.swept.Dismiss(sweeper_);
    job_.unfinished.TakeAll(unfinished_);
    job_.promoted.bytes += promoted_.bytes;
    job_.promoted.new_bytes += promoted_.new_bytes;
    job_.meter.totals.slots_visited += slots_;
    job_.meter.totals.objects_traced += objects_;
    if (is_helper) job_.meter.totals.objects_traced_by_helpers += objects_;
    job_.meter.native_places += TakeNativePlaces();
  }

 private:
  void TryDrain(Lane lane) {
    if ((job_.unclaimed.fetch_and(~SetOf(lane)) & SetOf(lane)) == 0) return;
    lane_ = lane;
    job_.remembered.DrainLane(lane, [&](Part part) {
      part.Trace(*this);
      EndScan(part);
      for (Object* copy = nullptr; grey_.Pop(copy); EndScan({copy, 0})) {
        TraceObject(copy, Header::Of(copy), *this);
      }
    });
  }

  void Flush() override { ForwardSlots(); }
  GLEANER_INTERNAL_INLINE void ForwardSlots() {
    const std::span<const Slot> batch = TakeBatch();
    slots_ += batch.size();
    for (const Slot slot : batch) {
      Object* const target = slot.target();
      const Header header = Header::Of(target);
      if (header.is_forwarded()) {
        slot.Retarget(header.forwardee());
      } else if (header.HasAny(job_.condemned)) {
        slot.Retarget(Promote(target, header));
      }
    }
  }
  void Discover(WeakCell& /*cell*/, CellKind /*kind*/) override {
    is_unfinished_ = true;
  }
  // Its target is pinned, or else the scavenger will complain.
  void AppendByValue(Object* /*target*/) override { is_unfinished_ = true; }

  GLEANER_INTERNAL_INLINE void EndScan(Part part) {
    ForwardSlots();
    objects_ += part.count;
    if (std::exchange(is_unfinished_, false)) Leave(part);
  }

  // It is logged only afterwards, since other threads read the log.
  void Leave(Part part) {
    if (!unfinished_.Push(part)) job_.has_lost_parts = true;
  }

  // Returns where the object is now.
  GLEANER_INTERNAL_INLINE Object* Promote(Object* object, Header header) {
    const size_t size = header.size();
    std::byte* start = nullptr;
    if (header.HasAny(kUnusualToMove) || Block::Of(object)->lane != lane_ ||
        !(buffer_.Bump(size, start) ||
          (Refill(size) && buffer_.Bump(size, start)))) [[unlikely]] {
      is_unfinished_ = true;
      return object;
    }
    Object* const copy = Header::ObjectAt(start);
    CopyWords(start, Header::StartOf(object), size);
    header.With(Stage::kTenured)
        .With(BarrierState::kUnlogged)
        .With(ScanState::kNever)
        .StoreIn(copy);
    // Another thread that finds this takes the address, and reads no further.
    Header::Forwarding(copy).StoreIn(object);
    promoted_.bytes += size;
    if (header.count() == 0) promoted_.new_bytes += size;
    if (header.HasAny(Header::kLeaf)) return copy;
    if (!grey_.Push(copy)) Leave({copy, 0});
    return copy;
  }

  GLEANER_INTERNAL_NOINLINE bool Refill(size_t size) {
    if (is_refused_) return false;
    RetireRun();
    Bytes run = sweeper_.Take(size);
    if (run.empty()) {
      const std::lock_guard guard(job_.space_lock);
      run = job_.space.swept.Take(sweeper_, size);
    }
    buffer_.Reset(run);
    run_start_ = run.data();
    is_refused_ = run.empty();
    return !is_refused_;
  }

  void RetireRun() {
    if (run_start_ == nullptr) return;
    const Bytes rest = buffer_.remainder();
    Block::Mark<Sharing::kShared>({run_start_, rest.data()});
    sweeper_.GiveBack(rest);
  }

  Job& job_;
  Lane lane_{};  // The one that it is draining.
  Sweeper sweeper_;
  internal::AllocationBuffer buffer_;
  std::byte* run_start_ = nullptr;  // Of the free run that `buffer_` is in.
  bool is_refused_ = false;
  Worklist<Object*> grey_{job_.space.memory};
  Worklist<Part> unfinished_{job_.space.memory};
  bool is_unfinished_ = false;  // Of the part that is being scanned.
  Promoted promoted_;
  uint64_t slots_ = 0;
  uint64_t objects_ = 0;
};

}  // namespace

Promoted PromoteInParallel(StoreLog& remembered, uint64_t condemned,
                           MarkSpace& space, StoppedMutators& stopped,
                           int helpers, Meter& meter) {
  Job job{.remembered = remembered,
          .condemned = condemned,
          .space = space,
          .meter = meter,
          .promoted{}};
  stopped.Share(
      [&](Lane lane, bool is_helper) noexcept {
        Promoter(job).Run(lane, is_helper);
      },
      helpers);
  remembered.Reset();
  job.unfinished.ForEach([&](Part part) { remembered.Add(part); });
  if (job.has_lost_parts) remembered.MarkIncomplete();
  return job.promoted;
}

}  // namespace gleaner::gc
