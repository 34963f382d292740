#include "gc/collectors/counting.h"

#include <array>
#include <cstddef>
#include <span>
#include <tuple>

#include "gc/context.h"
#include "gc/object_model.h"
#include "gc/space/block.h"
#include "gc/space/large_object.h"
#include "gc/space/marks.h"
#include "gc/trace/slot_visitor.h"
#include "gc/trace/store_log.h"
#include "gc/trace/worklist.h"
#include "gc/weak/weak_cells.h"
#include "gleaner/stats.h"

namespace gleaner::gc {
namespace {

// True if that was the last reference.
bool Decrement(const Object* object) {
  const Header header = Header::Of(object);
  if (header.count() == Header::kMaxCount) return false;
  header.WithCount(header.count() - 1).StoreIn(object);
  return header.count() == 1;
}

void Free(Context& context, Object* object) {
  if (TypeOf(object).destroy != nullptr) context.destructors.DestroyOld(object);
  if (Header::Of(object).is_large()) {
    context.large.Free(LargeObject::Of(object));
  } else {
    context.swept.Free(BytesOf(object));
  }
}

}  // namespace

Incrementer::Incrementer(Context& context, Stage parity)
    : context_(context),
      parity_(parity),
      grey_(context.memory),
      weak_(context.memory, SoftPolicy::kKeep) {
  Use(slots_);
}

void Incrementer::Run(StoreLog& changed) {
  changed.Drain([&](Part part) {
    part.Trace(*this);
    ++context_.stats.objects_traced;
  });
  context_.TraceRoots(*this);
  context_.ResolveReferences(*this, weak_, CollectionKind::kMinor);
}

void Incrementer::Drain() {
  do {
    Flush();
  } while (grey_.Drain([&](Object* object) {
    EntryOf(Header::Of(object)).trace(object, *this);
    ++context_.stats.objects_traced;
  }));
}

[[gnu::always_inline]] inline void Incrementer::Increment(Object* object) {
  Header header = Header::Of(object);
  if (header.stage() == Stage::kNew) {
    if (header.HasAny(Header::kAwaited)) [[unlikely]] {
      weak_.OnKeyReached(object);
      header = Header::Of(object);
    }
    TryMark(object, header);
    reached_bytes_ += header.size();
    header.With(parity_)
        .With(BarrierState::kArmed)
        .WithCount(1)
        .StoreIn(object);
    if (!header.HasAny(Header::kLeaf)) grey_.Add(object);
  } else {
    header.Incremented().StoreIn(object);
  }
}

void Incrementer::Keep(Slot slot) { Increment(slot.target()); }

void Incrementer::Flush() {
  const std::span<const Slot> batch(slots_.data(), cursor());
  context_.stats.slots_visited += batch.size();
  for (const Slot slot : batch) PrefetchHeader(slot.target());
  for (const Slot slot : batch) Increment(slot.target());
  set_cursor(slots_.data());
}

void ApplyDecrements(Context& context, Worklist<Object*>& due) {
  // A decrement that finds no room in the list leaves the work to the backup
  // trace.
  SlotVisitor tracer([&](Object* target) { std::ignore = due.Push(target); });
  std::array<Object*, 32> batch;
  for (;;) {
    size_t count = 0;
    for (; count < batch.size() && due.Pop(batch[count]); ++count) {
      PrefetchHeader(batch[count]);
      Block::PrefetchMark(batch[count]);
    }
    if (count == 0) return;
    context.stats.slots_visited += count;
    for (Object* const object : std::span(batch).first(count)) {
      if (!Decrement(object)) continue;
      const Header header = Header::Of(object);
      if (!header.HasAny(Header::kLeaf)) {
        EntryOf(header).trace(object, tracer);
        tracer.Flush();
        ++context.stats.objects_traced;
      }
      Free(context, object);
    }
  }
}

}  // namespace gleaner::gc
