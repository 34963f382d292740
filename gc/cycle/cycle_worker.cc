#include "gc/cycle/cycle_worker.h"

#include <algorithm>

#include "gc/cycle/scan_state.h"
#include "gc/space/marks.h"
#include "gc/weak/cell_list.h"

namespace gleaner::gc {

[[gnu::always_inline]] inline bool CycleWorker::Claim(Object* object,
                                                      Header header) {
  if (!TryMark<Sharing::kShared>(object, header)) return false;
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

void CycleWorker::Scan(Slice slice) {
  ScanCell::Of(slice).ScanOnce(scanned_, [&] {
    current_ = slice;
    noted_current_ = false;
    slice.Trace(*this);
    Flush();
  });
}

bool CycleWorker::Mark(size_t bytes) {
  std::array<Object*, kQueueSize> queue;
  size_t head = 0;
  size_t tail = 0;
  size_t done = 0;
  while (done < bytes) {
    while (depth_ > 0 && tail - head < kQueueSize) {
      Object* const next = stack_[--depth_];
      PrefetchHeader(next);
      Block::PrefetchMark(next);
      queue[tail++ % kQueueSize] = next;
    }
    if (head == tail) {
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
    if (!Claim(object, header)) continue;
    done += header.size();
    Scan({object, 0});
  }
  while (head != tail) Push(queue[head++ % kQueueSize]);
  return true;
}

MarkTally CycleWorker::Finish() {
  Flush();
  Spill(depth_);
  return tally_;
}

void CycleWorker::Flush() {
  for (const Slot slot : std::span(slots_.data(), cursor())) {
    Push(slot.target());
  }
  tally_.slots += static_cast<size_t>(cursor() - slots_.data());
  set_cursor(slots_.data());
}

void CycleWorker::Discover(WeakCell& cell, CellKind kind) {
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

void CycleWorker::Spill(size_t count) {
  const std::span<Object*> oldest = std::span(stack_).first(count);
  const auto marked = std::ranges::remove_if(
      oldest, [](const Object* object) { return IsMarked(object); });
  for (Object* const object : pool_.Give({oldest.begin(), marked.begin()})) {
    if (Claim(object, Header::Of(object))) pool_.overflowed = true;
  }
  std::copy(stack_.data() + count, stack_.data() + depth_, stack_.data());
  depth_ -= count;
}

}  // namespace gleaner::gc
