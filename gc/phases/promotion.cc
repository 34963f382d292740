#include "gc/phases/promotion.h"

#include <atomic>
#include <cstring>
#include <mutex>
#include <span>
#include <utility>

#include "base/check.h"
#include "base/lock.h"
#include "gc/trace/worklist.h"
#include "gleaner/internal/allocation_buffer.h"

namespace gleaner::gc {
namespace {

// What the threads have in common.
struct Job {
  StoreLog& remembered;
  const uint64_t condemned;
  MarkSpace& space;
  Meter& meter;
  base::Lock log_lock{base::LockRank::kWork};
  // Stands in for the heap's lock, and guards the results.
  base::Lock space_lock{base::LockRank::kWork};
  Worklist<Part> unfinished{space.memory};
  std::atomic<bool> has_lost_parts = false;  // For lack of memory.
  Promoted promoted;
};

// One thread's share. Threads race to forward an object, and the winner scans
// its copy.
class Promoter final : public BatchTracer<128> {
 public:
  explicit Promoter(Job& job) : job_(job) {}

  void Run(bool is_helper) {
    job_.remembered.DrainWithOthers(job_.log_lock, [&](Part part) {
      part.Trace(*this);
      EndScan(part);
      for (Object* copy = nullptr; grey_.Pop(copy); EndScan({copy, 0})) {
        TraceObject(copy, Header::Of(copy), *this);
      }
    });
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
  void Flush() override {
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

  void EndScan(Part part) {
    Flush();
    objects_ += part.count;
    if (std::exchange(is_unfinished_, false)) Leave(part);
  }

  // It is logged only afterwards, or another thread might take it again.
  void Leave(Part part) {
    if (!unfinished_.Push(part)) job_.has_lost_parts = true;
  }

  // Returns where the object is now.
  Object* Promote(Object* object, Header header) {
    const size_t size = header.size();
    std::byte* start = nullptr;
    if (header.HasAny(kUnusualToMove) ||
        !(buffer_.Bump(size, start) ||
          (Refill(size) && buffer_.Bump(size, start)))) [[unlikely]] {
      is_unfinished_ = true;
      return object;
    }
    Object* const copy = Header::ObjectAt(start);
    // First, since another thread may come to the copy at once.
    header.With(Stage::kTenured)
        .With(BarrierState::kUnlogged)
        .With(ScanState::kNever)
        .StoreIn(copy);
    if (!Header::TryReplace(object, header, Header::Forwarding(copy))) {
      buffer_.Reset({start, size + buffer_.remainder().size()});
      return Header::Of(object).forwardee();
    }
    std::memcpy(start + Header::kSize, Header::StartOf(object) + Header::kSize,
                size - Header::kSize);
    promoted_.bytes += size;
    if (header.count() == 0) promoted_.new_bytes += size;
    if (header.HasAny(Header::kLeaf)) return copy;
    if (!grey_.Push(copy)) Leave({copy, 0});
    return copy;
  }

  bool Refill(size_t size) {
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
                           MarkSpace& space, Helpers& helpers, Meter& meter) {
  GLEANER_DCHECK(!helpers.has_background());
  Job job{.remembered = remembered,
          .condemned = condemned,
          .space = space,
          .meter = meter,
          .promoted{}};
  helpers.Run([&](int index) { Promoter(job).Run(/*is_helper=*/index > 0); });
  job.unfinished.ForEach([&](Part part) { remembered.Add(part); });
  if (job.has_lost_parts) remembered.NoteOverflow();
  return job.promoted;
}

}  // namespace gleaner::gc
