#include "gc/phases/mark/mark_worker.h"

#include <algorithm>

#include "base/check.h"
#include "gc/object/large_object.h"
#include "gc/space/block.h"
#include "gc/space/mark_space.h"
#include "gleaner/internal/compiler.h"

namespace gleaner::gc {
namespace {

constexpr size_t kSlotsPerStep = 1024;

}  // namespace

template <Sharing kSharing, bool kRewrites>
GLEANER_INTERNAL_INLINE inline bool MarkWorker::Claim(Object* object,
                                                      Header header) {
  // NOLINTBEGIN(bugprone-unchecked-optional-access): kRewrites says so.
  if (kRewrites && job_.rewrite->counts()) {
    if constexpr (kSharing == Sharing::kSolo) {
      (*job_.rewrite)(header).StoreIn(object);
    } else {
      Header::Update(object, *job_.rewrite);
    }
  }
  if (!TryMark<kSharing>(object, header)) return false;
  // Only the worker that has marked an object writes its header from here on.
  if (kRewrites && !job_.rewrite->counts()) {
    if (const Header rewritten = (*job_.rewrite)(header); rewritten != header) {
      rewritten.StoreIn(object);
      tally_.rewritten_small_bytes += header.size();
      if (header.is_large()) [[unlikely]] {
        tally_.rewritten_large_bytes += LargeObject::Of(object)->size;
      }
    }
  }
  // NOLINTEND(bugprone-unchecked-optional-access)
  // No helper runs while an ephemeron waits for its key.
  if (header.HasAny(Header::kAwaited)) [[unlikely]] {
    GLEANER_DCHECK(index_ == 0);
    job_.weak.OnKeyReached(object);
  }
  return true;
}

GLEANER_INTERNAL_INLINE inline void MarkWorker::Scan(Object* marked,
                                                     Header header) {
  ++tally_.objects;
  tally_.bytes += header.size();
  if (header.is_large()) [[unlikely]] {
    ScanLarge(marked);
  } else if (!header.HasAny(Header::kLeaf)) {
    TraceObject(marked, header, *this);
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
  if (job_.rewrite ? Claim<Sharing::kSolo, true>(object, header)
                   : Claim<Sharing::kSolo, false>(object, header)) {
    Scan(object, header);
  }
}

template <Sharing kSharing, bool kRewrites>
bool MarkWorker::Loop() {
  size_t head = queue_head_;
  size_t tail = queue_tail_;
  const size_t stop = head + kSlotsPerStep;
  // The last object that was found to be marked already. Most references to a
  // class or the like need no more than a comparison with it.
  const Object* popular = nullptr;
  while (head != stop) {
    if (Slot* top = cursor(); top != stack_.data()) {
      Object* const next = (--top)->target();
      set_cursor(top);
      if (next == popular) {
        ++tally_.slots;
        continue;
      }
      PrefetchStart</*kToWrite=*/kRewrites>(next);
      Block::PrefetchMark(next);
      queue_[tail++ % kQueueSize] = next;
      if (tail - head < kQueueSize) continue;
    } else if (Object* next = nullptr; by_value_.Pop(next)) {
      PrefetchHeader(next);
      Block::PrefetchMark(next);
      queue_[tail++ % kQueueSize] = next;
      if (tail - head < kQueueSize) continue;
    } else if (head == tail) {
      if (Refill()) continue;
      break;
    }
    Object* const object = queue_[head++ % kQueueSize];
    const Header header = Header::Of(object);
    if (Claim<kSharing, kRewrites>(object, header)) {
      Scan(object, header);
    } else if (!kRewrites || !job_.rewrite->counts()) {
      popular = object;
    }
  }
  tally_.slots += head - queue_head_;
  queue_head_ = head;
  queue_tail_ = tail;
  return head == stop;
}

template <Sharing kSharing>
bool MarkWorker::Step() {
  return job_.rewrite ? Loop<kSharing, true>() : Loop<kSharing, false>();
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
  GLEANER_DCHECK(depth() == 0);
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
  GLEANER_DCHECK(count <= depth());
  const std::span<const Slot> oldest(stack_.data(), count);
  if (!job_.pool.Give(index_, oldest)) {
    for (const Slot slot : oldest) Overflow(slot.target());
  }
  set_cursor(std::copy(stack_.data() + count, cursor(), stack_.data()));
}

void MarkWorker::Overflow(Object* object) {
  ++tally_.slots;
  const Header header = Header::Of(object);
  if (job_.rewrite ? Claim<Sharing::kShared, true>(object, header)
                   : Claim<Sharing::kShared, false>(object, header)) {
    job_.overflow.Add(object);
  }
}

}  // namespace gleaner::gc
