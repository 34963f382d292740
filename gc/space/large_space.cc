#include "gc/space/large_space.h"

#include <algorithm>
#include <new>

#include "base/check.h"

namespace gleaner::gc {

namespace {

size_t TrailerFor(size_t traced_length) {
  return LargeObject::DirtyBytesFor(traced_length) +
         LargeObject::SlicesFor(traced_length);
}

}  // namespace

std::byte* LargeSpace::Reserve(const TypeInfo& type, size_t length,
                               size_t size) {
  GLEANER_DCHECK(size > internal::kMaxSmallSize && size % kWordSize == 0);
  const size_t traced_length = type.trace_elements != nullptr ? length : 0;
  const size_t trailer = TrailerFor(traced_length);
  std::byte* const memory = memory_.Allocate(
      Memory::Purpose::kObjects, sizeof(LargeObject) + size + trailer);
  if (memory == nullptr) return nullptr;
  auto* const large = new (memory) LargeObject(size, traced_length);
  std::fill_n(large->dirty_bits(), trailer, 0);
  large->seal = 0;
  return large->start();
}

void LargeSpace::Adopt(std::byte* start) {
  LargeObject* const large = reinterpret_cast<LargeObject*>(start) - 1;
  large->seal = Scramble(large);
  large->marked = born_marked_;
  candidates_.PushBack(large);
  used_bytes_ += large->size;
  new_bytes_ += large->size;
  largest_ = std::max(largest_, large->size);
}

void LargeSpace::Free(LargeObject* large) {
  GLEANER_DCHECK(large->IsGenuine() && large->size <= used_bytes_);
  used_bytes_ -= large->size;
  large->Unlink();
  large->seal = 0;
  memory_.Scrub({large->start(), large->size});
  memory_.Free(Memory::Purpose::kObjects, large);
}

void LargeSpace::Tenure(LargeObject* large) {
  GLEANER_DCHECK(large->size <= new_bytes_);
  large->marked = true;
  survivors_.PushBack(large);
  new_bytes_ -= large->size;
}

void LargeSpace::ClearMarks() {
  GLEANER_DCHECK(in_marking_.empty());
  candidates_.TakeAll(survivors_);
  candidates_.ForEach([](LargeObject* large) { large->marked = false; });
}

void LargeSpace::UnmarkYoung(uint64_t young) {
  candidates_.ForEach([&](LargeObject* large) {
    if (Header::Of(large->object()).HasAny(young)) large->marked = false;
    if (large->marked) survivors_.PushBack(large);
  });
}

void LargeSpace::StartMarking(SnapshotMarker& marker, bool born_marked) {
  ClearMarks();
  in_marking_.TakeAll(candidates_);
  in_marking_.ForEach([&](LargeObject* large) {
    large->marker = &marker;
    std::ranges::fill(large->scan_states(), 0);
  });
  born_marked_ = born_marked;
}

size_t LargeSpace::EndMarking() {
  size_t marked = 0;
  in_marking_.ForEach(
      [&](LargeObject* large) { marked += large->marked ? large->size : 0; });
  candidates_.TakeAll(in_marking_);
  born_marked_ = false;
  return marked;
}

void LargeSpace::Reclaim(uint64_t young) {
  new_bytes_ = 0;
  candidates_.ForEach([&](LargeObject* large) {
    if (!large->marked) return Free(large);
    if (!Header::Of(large->object()).HasAny(young)) {
      return survivors_.PushBack(large);
    }
    large->marked = false;
    new_bytes_ += large->size;
  });
}

void LargeSpace::Truncate() {
  survivors_.ForEach([&](LargeObject* large) {
    const size_t unused = size_t{large->unused_kibibytes} * kKiB;

    // A log names parts by their place, and the body's place would change.
    if (unused == 0 || large->HasDirtyParts()) return;
    large->unused_kibibytes = 0;
    large->size -= unused;
    used_bytes_ -= unused;
    if (large->traced_length > 0) {
      large->traced_length = TracedLengthOf(large->object());
    }
    const size_t trailer = TrailerFor(large->traced_length);
    std::fill_n(large->dirty_bits(), trailer, 0);
    memory_.Shrink(large, sizeof(LargeObject) + large->size + trailer);
  });
}

void LargeSpace::CheckInvariants() const {
  size_t used = 0;
  for (const List<LargeObject>* list :
       {&survivors_, &candidates_, &in_marking_}) {
    list->ForEach([&](LargeObject* large) {
      GLEANER_DCHECK(large->IsGenuine() &&
                     Header::Of(large->object()).is_large());
      GLEANER_DCHECK(list != &survivors_ || large->marked);
      used += large->size;
    });
  }
  GLEANER_DCHECK(used == used_bytes_ && new_bytes_ <= used_bytes_);
}

}  // namespace gleaner::gc
