#include "gc/mark/mark_worker.h"

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>

#include "gc/mark/mark_pool.h"
#include "gc/object_model.h"
#include "gc/space/block.h"
#include "gc/space/large_object.h"
#include "gc/space/mark_bitmap.h"
#include "gc/space/marks.h"

namespace gleaner::gc {
namespace {

constexpr size_t kSlotsPerStep = 1024;

[[gnu::always_inline]] inline Header Rewritten(Header header,
                                               std::optional<Stage> recount) {
  if (!recount) return header.With(ScanState::kNever);
  return header.stage() == *recount
             ? header.Incremented()
             : header.With(*recount).With(BarrierState::kArmed).WithCount(1);
}

}  // namespace

template <Sharing kSharing, bool kRewrites>
[[gnu::always_inline]] inline bool MarkWorker::Claim(Object* object,
                                                     Header header) {
  if constexpr (kRewrites) {
    if constexpr (kSharing == Sharing::kSolo) {
      Rewritten(header, job_.recount).StoreIn(object);
    } else {
      Header::Update(object,
                     [&](Header now) { return Rewritten(now, job_.recount); });
    }
  }
  if (!TryMark<kSharing>(object, header)) return false;
  // Workers share only while no key is awaited.
  if (header.HasAny(Header::kAwaited)) [[unlikely]] {
    job_.weak.OnKeyReached(object);
  }
  return true;
}

[[gnu::always_inline]] inline void MarkWorker::Scan(Object* marked,
                                                    Header header) {
  ++tally_.objects;
  tally_.bytes += header.size();
  if (header.is_large()) [[unlikely]] {
    ScanLarge(marked);
  } else if (!header.HasAny(Header::kLeaf)) {
    EntryOf(header).trace(marked, *this);
  }
}

void MarkWorker::ScanLarge(Object* marked) {
  LargeObject* const large = LargeObject::Of(marked);
  tally_.bytes += large->size;
  if (!TypeOf(marked).leaf) job_.pool.AddSlices(large);
}

void MarkWorker::Scan(Object* marked) { Scan(marked, Header::Of(marked)); }

void MarkWorker::Visit(Object* object) {
  const Header header = Header::Of(object);
  ++tally_.slots;
  if (job_.rewrites ? Claim<Sharing::kSolo, true>(object, header)
                    : Claim<Sharing::kSolo, false>(object, header)) {
    Scan(object, header);
  }
}

template <Sharing kSharing, bool kRewrites>
bool MarkWorker::Loop() {
  size_t head = queue_head_;
  size_t tail = queue_tail_;
  const size_t stop = head + kSlotsPerStep;
  while (head != stop) {
    if (Slot* top = cursor(); top != stack_.data()) {
      Object* const next = (--top)->target();
      set_cursor(top);
      PrefetchHeader(next);
      // The first members may be on the next line.
      __builtin_prefetch(Header::StartOf(next) + (3 * kWordSize));
      Block::PrefetchMark(next);
      queue_[tail++ % kQueueSize] = next;
      if (tail - head < kQueueSize) continue;
    } else if (head == tail) {
      if (Refill()) continue;
      break;
    }
    Object* const object = queue_[head++ % kQueueSize];
    const Header header = Header::Of(object);
    if (Claim<kSharing, kRewrites>(object, header)) Scan(object, header);
  }
  tally_.slots += head - queue_head_;
  queue_head_ = head;
  queue_tail_ = tail;
  return head == stop;
}

template <Sharing kSharing>
bool MarkWorker::Step() {
  return job_.rewrites ? Loop<kSharing, true>() : Loop<kSharing, false>();
}

template bool MarkWorker::Step<Sharing::kSolo>();

void MarkWorker::Work() {
  do {
    while (Step<Sharing::kShared>()) {
      if (depth() > 1 && job_.pool.is_wanting()) Spill(depth() / 2);
    }
    job_.pool.Retire();
  } while (job_.pool.AwaitWork());
}

bool MarkWorker::Refill() {
  if (const size_t count = job_.pool.Take(index_, stack_); count > 0) {
    set_cursor(stack_.data() + count);
    return true;
  }
  const std::optional<Slice> slice = job_.pool.TakeSlice();
  if (!slice) return false;
  slice->Trace(*this);
  return true;
}

void MarkWorker::Spill(size_t count) {
  const std::span<const Slot> oldest(stack_.data(), count);
  if (!job_.pool.Give(index_, oldest)) {
    tally_.slots += count;
    for (const Slot slot : oldest) {
      Object* const object = slot.target();
      const Header header = Header::Of(object);
      if (job_.rewrites ? Claim<Sharing::kShared, true>(object, header)
                        : Claim<Sharing::kShared, false>(object, header)) {
        job_.backlog.Add(object);
      }
    }
  }
  set_cursor(std::copy(stack_.data() + count, cursor(), stack_.data()));
}

}  // namespace gleaner::gc
