#include "gc/weak/finalizers.h"

#include <cstddef>
#include <memory>

#include "gc/object_model.h"
#include "gc/trace/traversal.h"
#include "gleaner/internal/finalizer.h"
#include "gleaner/stats.h"

namespace gleaner::gc {
namespace {

using internal::Finalizer;

Slot SlotOf(Finalizer* finalizer) { return Slot(&finalizer->word); }

size_t Trace(const List<Finalizer>& list, SlotTracer& tracer) {
  size_t count = 0;
  list.ForEach([&](Finalizer* finalizer) {
    tracer.Append(SlotOf(finalizer));
    ++count;
  });
  return count;
}

}  // namespace

void Finalizers::Deleter::operator()(Finalizer* finalizer) const {
  std::destroy_at(finalizer);
  memory->Free(Memory::Purpose::kNative, finalizer);
}

Finalizers::Owned Finalizers::Own(Finalizer* finalizer) {
  finalizer->Unlink();
  return Owned(finalizer, {&memory_});
}

Finalizers::Owned Finalizers::Dequeue() {
  return queued_.empty() ? nullptr : Own(queued_.front());
}

void Finalizers::DiscardAll() {
  for (List<Finalizer>* list : {&queued_, &old_, &young_}) {
    while (!list->empty()) Own(list->front());
  }
}

size_t Finalizers::TraceQueued(SlotTracer& tracer) {
  return Trace(queued_, tracer);
}

void Finalizers::TraceWaiting(SlotTracer& tracer, CollectionKind kind) {
  Trace(young_, tracer);
  if (kind == CollectionKind::kFull) Trace(old_, tracer);
}

bool Finalizers::Doom(Traversal& traversal, CollectionKind kind) {
  List<Finalizer> candidates;
  if (kind == CollectionKind::kFull) candidates.TakeAll(old_);
  candidates.TakeAll(young_);
  candidates.ForEach([&](Finalizer* finalizer) {
    const Slot slot = SlotOf(finalizer);
    if (traversal.IsReached(slot.target())) {
      traversal.Keep(slot);
      (traversal.StaysYoung(slot.target()) ? young_ : old_).PushBack(finalizer);
    } else {
      Header::Of(slot.target()).With(Header::kDoomed).StoreIn(slot.target());
      doomed_.PushBack(finalizer);
    }
  });
  return !doomed_.empty();
}

void Finalizers::KeepDoomed(Traversal& traversal) {
  doomed_.ForEach(
      [&](Finalizer* finalizer) { traversal.Keep(SlotOf(finalizer)); });
}

void Finalizers::QueueDoomed() {
  doomed_.ForEach([&](Finalizer* finalizer) {
    const Object* const object = SlotOf(finalizer).target();
    Header::Of(object).Without(Header::kDoomed).StoreIn(object);
    queued_.PushBack(finalizer);
  });
}

}  // namespace gleaner::gc
