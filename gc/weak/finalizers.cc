#include "gc/weak/finalizers.h"

#include <algorithm>
#include <cstddef>
#include <utility>

#include "base/check.h"
#include "gc/space/identity_hash.h"
#include "gc/space/mark_space.h"
#include "gleaner/internal/read_barrier.h"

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

void Finalizers::AddOnce(Finalizer* finalizer) {
  Owned owned = Own(finalizer);
  const uint64_t hash = IdentityHash(SlotOf(finalizer).target());
  const auto [begin, end] = unique_.equal_range(hash);
  if (std::any_of(begin, end, [&](const auto& entry) {
        return entry.second->word == finalizer->word;
      })) {
    return;
  }
  unique_.emplace(hash, finalizer);
  Add(owned.release());
}

Finalizers::Owned Finalizers::Dequeue() {
  if (queued_.empty()) return nullptr;
  Finalizer* const first = queued_.front();
  if (unique_.empty()) return Own(first);
  const auto [begin, end] =
      unique_.equal_range(IdentityHash(SlotOf(first).target()));
  const auto entry = std::find_if(
      begin, end, [&](const auto& one) { return one.second == first; });
  if (entry != end) unique_.erase(entry);
  return Own(first);
}

void Finalizers::QueueAll() {
  ResetSifting();
  old_.TakeAll(young_);
  // An object may have been unreachable when a marking started.
  old_.ForEach([](Finalizer* one) { internal::ReadWeak<Object*>(one->word); });
  Queue(old_);
}

void Finalizers::Queue(List<Finalizer>& batch) {
  while (!batch.empty()) {
    queued_.PushBack(is_reversed_ ? batch.back() : batch.front());
  }
}

void Finalizers::DiscardAll() {
  unique_.clear();
  ResetSifting();
  GLEANER_DCHECK(finalizable_.empty());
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

void Finalizers::StartSifting() {
  GLEANER_DCHECK(sifted_ == old_.head());
  old_.TakeAll(young_);  // No minor collection needs these any more.
}

void Finalizers::Sift(size_t most) {
  for (; most > 0 && !is_sifted(); --most) {
    auto* const finalizer = static_cast<Finalizer*>(sifted_->next());
    sifted_ = finalizer;
    if (IsMarked(SlotOf(finalizer).target())) continue;
    finalizer->next_suspect = nullptr;
    *std::exchange(suspects_end_, &finalizer->next_suspect) = finalizer;
  }
}

void Finalizers::ResetSifting() {
  sifted_ = old_.head();
  suspects_ = nullptr;
  suspects_end_ = &suspects_;
}

void Finalizers::Condemn(Finalizer* finalizer) {
  const Object* const object = SlotOf(finalizer).target();
  Header::Of(object).With(Header::kFinalizable).StoreIn(object);
  finalizable_.PushBack(finalizer);
}

bool Finalizers::FindFinalizable(Traversal& traversal, CollectionKind kind) {
  GLEANER_DCHECK(finalizable_.empty());
  List<Finalizer> candidates;
  if (kind == CollectionKind::kFull) {
    if (sifted_ == old_.head()) candidates.TakeAll(old_);
    while (!is_sifted()) candidates.PushFront(old_.back());
    for (Finalizer* one = suspects_; one != nullptr; one = one->next_suspect) {
      if (!traversal.IsReached(SlotOf(one).target())) Condemn(one);
    }
    ResetSifting();
  }
  candidates.TakeAll(young_);
  candidates.ForEach([&](Finalizer* finalizer) {
    const Slot slot = SlotOf(finalizer);
    if (traversal.IsReached(slot.target())) {
      traversal.Keep(slot);
      const bool is_old =
          young_.empty() && !traversal.StaysYoung(slot.target());
      (is_old ? old_ : young_).PushBack(finalizer);
    } else {
      Condemn(finalizer);
    }
  });
  return !finalizable_.empty();
}

void Finalizers::ForEachFinalizable(absl::FunctionRef<void(Slot)> visit) const {
  finalizable_.ForEach([&](Finalizer* one) { visit(SlotOf(one)); });
}

void Finalizers::QueueFinalizable() {
  finalizable_.ForEach([&](Finalizer* finalizer) {
    const Object* const object = SlotOf(finalizer).target();
    Header::Of(object).Without(Header::kFinalizable).StoreIn(object);
  });
  Queue(finalizable_);
}

}  // namespace gleaner::gc
