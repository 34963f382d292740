#include "gc/phases/promotion.h"

#include <atomic>
#include <bit>
#include <mutex>
#include <span>
#include <utility>

#include "base/check.h"
#include "base/lock.h"
#include "gc/phases/evacuation.h"
#include "gc/trace/worklist.h"
#include "gleaner/internal/allocation_buffer.h"
#include "gleaner/internal/compiler.h"

namespace gleaner::gc {
namespace {

// When a copy is scanned. Flush() must put that off, since a nested Trace()
// would overwrite the slots that it is reading.
enum class Scan : uint8_t { kLater, kAtOnce };

// What is left to the scavenger.
struct Leftovers {
  explicit Leftovers(Memory& memory) : parts(memory), slots(memory) {}

  // Parts are logged only afterwards, since other threads read the log.
  void Add(Part part) { is_incomplete |= !parts.Push(part); }
  void Add(Slot slot) { is_incomplete |= !slots.Push(slot); }
  void TakeAll(Leftovers& other) {
    parts.TakeAll(other.parts);
    slots.TakeAll(other.slots);
    is_incomplete |= other.is_incomplete;
  }

  Worklist<Part> parts;
  Worklist<Slot> slots;
  bool is_incomplete = false;  // For lack of memory.
};

// What the threads have in common.
struct Job {
  StoreLog& remembered;
  const uint64_t condemned;
  MarkSpace& space;
  Meter& meter;
  std::atomic<LaneSet> unclaimed = remembered.lanes();
  // Stands in for the heap's lock, and guards the results.
  base::Lock space_lock{base::LockRank::kWork};
  Leftovers left{space.memory};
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
    job_.left.TakeAll(left_);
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
      if (batch().size() >= kSlotsToOverlap) PromoteBatch();
    });
    PromoteBatch();
  }

  // Promotes all that the batch leads to, depth-first.
  void PromoteBatch() {
    PrefetchTargets(batch());
    for (;;) {
      for (Slot slot; TakeLast(slot);) Forward<Scan::kAtOnce>(slot);
      Object* copy = nullptr;
      if (!grey_.Pop(copy)) return;
      ScanCopy(copy, Header::Of(copy));
    }
  }

  void Flush() override {
    for (const Slot slot : TakeBatch()) Forward<Scan::kLater>(slot);
  }
  void Discover(WeakCell& /*cell*/, CellKind /*kind*/) override {
    is_unfinished_ = true;
  }
  // Its target is pinned, or else the scavenger will complain.
  void AppendByValue(Object* /*target*/) override { is_unfinished_ = true; }

  GLEANER_INTERNAL_INLINE void ScanCopy(Object* copy, Header header) {
    TraceObject(copy, header, *this);
    EndScan({copy, 0});
  }
  GLEANER_INTERNAL_INLINE void EndScan(Part part) {
    objects_ += part.count;
    if (is_unfinished_) [[unlikely]] {
      is_unfinished_ = false;
      left_.Add(part);
    }
  }

  template <Scan kScan>
  GLEANER_INTERNAL_INLINE void Forward(Slot slot) {
    ++slots_;
    Object* const object = slot.target();
    const Header header = Header::Of(object);
    if (header.is_forwarded()) return slot.Retarget(header.forwardee());
    if (!header.HasAny(job_.condemned)) return;
    Object* const copy = TryPromote(object, header);
    if (copy == nullptr) [[unlikely]] {
      return left_.Add(slot);
    }
    slot.Retarget(copy);
    if (header.HasAny(Header::kLeaf)) return;
    if constexpr (kScan == Scan::kAtOnce) {
      ScanCopy(copy, header);
    } else if (!grey_.Push(copy)) {
      left_.Add(Part{copy, 0});
    }
  }

  // Returns the copy, or null.
  GLEANER_INTERNAL_INLINE Object* TryPromote(Object* object, Header header) {
    const size_t size = header.size();
    std::byte* start = nullptr;
    if (header.HasAny(kUnusualToMove) || Block::Of(object)->lane != lane_ ||
        !(buffer_.Bump(size, start) ||
          (Refill(size) && buffer_.Bump(size, start)))) [[unlikely]] {
      return nullptr;
    }
    promoted_.bytes += size;
    if (header.count() == 0) promoted_.new_bytes += size;
    // Another thread that finds the forwarding address reads no further.
    return MoveObject(object, start,
                      header.With(Stage::kTenured)
                          .With(BarrierState::kUnlogged)
                          .With(ScanState::kNever));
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
  Leftovers left_{job_.space.memory};
  bool is_unfinished_ = false;  // Of the part that is being scanned.
  Promoted promoted_;
  uint64_t slots_ = 0;
  uint64_t objects_ = 0;
};

}  // namespace

Promoted PromoteInParallel(StoreLog& remembered, uint64_t condemned,
                           MarkSpace& space, StoppedMutators& stopped,
                           int helpers, Meter& meter,
                           absl::FunctionRef<void(Slot)> leave) {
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
  job.left.parts.ForEach([&](Part part) { remembered.Add(part); });
  if (job.left.is_incomplete) remembered.MarkIncomplete();
  // With an incomplete log the scavenge scans every old object anyway.
  if (!remembered.is_incomplete()) job.left.slots.ForEach(leave);
  return job.promoted;
}

}  // namespace gleaner::gc
