#include "gc/phases/incremental/incremental_worker.h"

#include <algorithm>

#include "absl/base/attributes.h"
#include "base/check.h"
#include "gc/space/mark_space.h"
#include "gc/trace/scan_state.h"
#include "gc/weak/cell_list.h"
#include "gleaner/internal/compiler.h"

namespace gleaner::gc {

template <Sharing kSharing>
GLEANER_INTERNAL_INLINE inline bool IncrementalWorker::Claim(Object* object,
                                                             Header header) {
  if (!TryMark<kSharing>(object, header)) return false;
  ++tally_.objects;
  tally_.bytes += header.size();
  if (header.is_large()) [[unlikely]] {
    LargeObject* const large = LargeObject::Of(object);
    tally_.bytes += large->size;
    if (!header.HasAny(Header::kLeaf)) pool_.AddSlices(large);
    return false;
  }
  return !header.HasAny(Header::kLeaf);
}

template <Sharing kSharing>
GLEANER_INTERNAL_INLINE inline void IncrementalWorker::ScanAs(Slice slice) {
  ScanCell::Of(slice).ScanOnce<kSharing>(scanned_,
                                         [&]() ABSL_ATTRIBUTE_ALWAYS_INLINE {
                                           current_ = slice;
                                           noted_current_ = false;
                                           slice.Trace(*this);
                                           Flush();
                                         });
}

void IncrementalWorker::Scan(Slice slice) { ScanAs<Sharing::kShared>(slice); }

template <Sharing kSharing>
bool IncrementalWorker::Mark(size_t bytes) {
  std::array<Object*, kQueueSize> queue;
  size_t head = 0;
  size_t tail = 0;
  size_t done = 0;
  while (done < bytes) {
    while (depth_ > 0 && tail - head < kQueueSize) {
      Object* const next = stack_[--depth_];
      PrefetchStart(next);
      Block::PrefetchMark(next);
      queue[tail++ % kQueueSize] = next;
    }
    if (head == tail) {
      GLEANER_DCHECK(depth_ == 0);
      const GreyPool::Work work = pool_.Take(std::span(stack_).first(128));
      if (work.objects == 0 && !work.slice) return false;
      depth_ = work.objects;
      if (work.slice) Scan(*work.slice);
      done += work.slice ? LargeObject::kSliceLength : 0;
      continue;
    }
    Object* const object = queue[head++ % kQueueSize];
    const Header header = Header::Of(object);
    done += kWordSize;
    if (!Claim<kSharing>(object, header)) continue;
    done += header.size();
    ScanAs<kSharing>({object, 0});
  }
  while (head != tail) Push(queue[head++ % kQueueSize]);
  return true;
}

template bool IncrementalWorker::Mark<Sharing::kSolo>(size_t bytes);
template bool IncrementalWorker::Mark<Sharing::kShared>(size_t bytes);

MarkTally IncrementalWorker::Finish() {
  Flush();
  Spill(depth_);
  tally_.native_places = TakeNativePlaces();
  return tally_;
}

void IncrementalWorker::Discover(WeakCell& cell, CellKind kind) {
  // The last pause visits the roots anyway.
  if (kind != CellKind::kSoft && current_.host == nullptr) return;
  // A cell in native memory may change hosts unseen, so it counts as strong.
  if (kind != CellKind::kSoft && !IsMarked(SlotOf(&cell).target()) &&
      OffsetIn(current_.host, &cell)) {
    noted_current_ = noted_current_ || pool_.AddUnresolved(current_);
    if (noted_current_) return;
  }
  Append(SlotOf(&cell));
  if (kind == CellKind::kEphemeron) Append(ValueSlotOf(&cell));
}

void IncrementalWorker::Spill(size_t count) {
  GLEANER_DCHECK(count <= depth_);
  const std::span<Object*> oldest = std::span(stack_).first(count);
  // NOLINTNEXTLINE(modernize-use-ranges): clang 14 cannot compile a subrange.
  const auto marked =
      std::remove_if(oldest.begin(), oldest.end(),
                     [](const Object* object) { return IsMarked(object); });
  for (Object* const object : pool_.Give({oldest.begin(), marked})) {
    if (Claim<Sharing::kShared>(object, Header::Of(object))) {
      pool_.overflowed = true;
    }
  }
  std::copy(stack_.data() + count, stack_.data() + depth_, stack_.data());
  depth_ -= count;
}

}  // namespace gleaner::gc
