#include "gc/space/large_space.h"

#include <algorithm>
#include <cstddef>
#include <new>

#include "gc/memory.h"
#include "gc/object_model.h"
#include "gc/space/large_object.h"

namespace gleaner::gc {

std::byte* LargeSpace::Allocate(const TypeInfo& type, size_t length,
                                size_t size) {
  const size_t traced_length = type.trace_elements != nullptr ? length : 0;
  const size_t trailer = LargeObject::DirtyBytesFor(traced_length) +
                         LargeObject::SlicesFor(traced_length);
  std::byte* const memory = memory_.Allocate(
      Memory::Purpose::kObjects, sizeof(LargeObject) + size + trailer);
  if (memory == nullptr) return nullptr;
  auto* const large = new (memory) LargeObject(size, traced_length);
  std::fill_n(large->dirty_bits(), trailer, 0);
  large->marked = born_marked_;
  unsettled_.PushBack(large);
  used_bytes_ += size;
  new_bytes_ += size;
  return large->start();
}

void LargeSpace::Free(LargeObject* large) {
  used_bytes_ -= large->size;
  large->Unlink();
  large->self = nullptr;
  memory_.Scrub({large->start(), large->size});
  memory_.Free(Memory::Purpose::kObjects, large);
}

void LargeSpace::ClearMarks() {
  unsettled_.TakeAll(settled_);
  unsettled_.ForEach([](LargeObject* large) { large->marked = false; });
}

void LargeSpace::StartCycle(Cycle& cycle, bool born_marked) {
  ClearMarks();
  in_cycle_.TakeAll(unsettled_);
  in_cycle_.ForEach([&](LargeObject* large) {
    large->cycle = &cycle;
    std::ranges::fill(large->scan_states(), 0);
  });
  born_marked_ = born_marked;
}

size_t LargeSpace::EndCycle() {
  size_t marked = 0;
  in_cycle_.ForEach(
      [&](LargeObject* large) { marked += large->marked ? large->size : 0; });
  unsettled_.TakeAll(in_cycle_);
  born_marked_ = false;
  return marked;
}

void LargeSpace::Settle() {
  unsettled_.ForEach([&](LargeObject* large) {
    if (large->marked) {
      settled_.PushBack(large);
    } else {
      Free(large);
    }
  });
  new_bytes_ = 0;
}

}  // namespace gleaner::gc
