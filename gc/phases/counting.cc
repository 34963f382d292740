#include "gc/phases/counting.h"

#include <array>
#include <span>

#include "base/check.h"
#include "gc/object/large_object.h"
#include "gc/space/block.h"
#include "gc/trace/slot_visitor.h"
#include "gleaner/internal/compiler.h"
#include "gleaner/stats.h"

namespace gleaner::gc {
namespace {

// True if that was the last reference.
bool Decrement(const Object* object) {
  const Header header = Header::Of(object);
  if (header.count() == Header::kMaxCount) return false;
  GLEANER_DCHECK(header.count() > 0 && header.stage() != Stage::kNew);
  header.WithCount(header.count() - 1).StoreIn(object);
  return header.count() == 1;
}

void Free(Object* object, MarkSpace& space, Destructors& destructors) {
  if (TypeOf(object).destroy != nullptr) destructors.DestroyOld(object);
  if (Header::Of(object).is_large()) {
    space.large.Free(LargeObject::Of(object));
  } else {
    space.swept.Free(BytesOf(object));
  }
}

}  // namespace

Incrementer::Incrementer(Memory& memory, Reachability& reachability,
                         Meter& meter, Stage parity)
    : reachability_(reachability),
      meter_(meter),
      parity_(parity),
      grey_(memory),
      weak_(memory, SoftPolicy::kKeep) {}

void Incrementer::Run(StoreLog& changed) {
  meter_.totals.objects_traced += changed.DrainInto(*this);
  reachability_.TraceRoots(*this, RootScope::kYoung);
  reachability_.ResolveReferences(*this, weak_, CollectionKind::kMinor);
  meter_.native_places += TakeNativePlaces();
}

void Incrementer::Drain() {
  do {
    Flush();
  } while (grey_.Drain([&](Object* object) {
    TraceObject(object, Header::Of(object), *this);
    ++meter_.totals.objects_traced;
  }));
}

GLEANER_INTERNAL_INLINE inline void Incrementer::Increment(Object* object) {
  Header header = Header::Of(object);
  if (header.stage() == Stage::kNew) {
    if (header.HasAny(Header::kAwaited)) [[unlikely]] {
      weak_.OnKeyReached(object);
      header = Header::Of(object);
    }
    TryMark(object, header);
    reached_bytes_ += header.size();
    header.With(parity_)
        .With(BarrierState::kUnlogged)
        .WithCount(1)
        .StoreIn(object);
    if (!header.HasAny(Header::kLeaf)) grey_.Add(object);
  } else {
    header.Incremented().StoreIn(object);
  }
}

void Incrementer::Flush() {
  const std::span<const Slot> batch = TakeBatch();
  meter_.totals.slots_visited += batch.size();
  for (const Slot slot : batch) {
    PrefetchStart(slot.target());
    Block::PrefetchMark(slot.target());
  }
  for (const Slot slot : batch) Increment(slot.target());
}

void ApplyDecrements(Worklist<Object*>& due, MarkSpace& space,
                     Destructors& destructors, Meter& meter) {
  // A decrement that finds no room in the list leaves the work to the backup
  // trace.
  auto tracer = PushingTargetsTo(due);
  std::array<Object*, 32> batch;
  for (;;) {
    size_t count = 0;
    for (; count < batch.size() && due.Pop(batch[count]); ++count) {
      PrefetchStart(batch[count]);
      Block::PrefetchMark(batch[count]);
    }
    if (count == 0) return;
    meter.totals.slots_visited += count;
    size_t dead = 0;
    for (Object* const object : std::span(batch).first(count)) {
      if (Decrement(object)) batch[dead++] = object;
    }
    for (Object* const object : std::span(batch).first(dead)) {
      const Header header = Header::Of(object);
      if (header.HasAny(Header::kLeaf)) continue;
      TraceObject(object, header, tracer);
      ++meter.totals.objects_traced;
    }
    tracer.Flush();  // Before the slots are freed.
    for (Object* const object : std::span(batch).first(dead)) {
      Free(object, space, destructors);
    }
  }
}

}  // namespace gleaner::gc
