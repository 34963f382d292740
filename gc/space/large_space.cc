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
  const size_t dirty_bytes = (traced_length / 8) + 1;
  std::byte* const memory = memory_.Allocate(
      Memory::Purpose::kObjects, sizeof(LargeObject) + size + dirty_bytes);
  if (memory == nullptr) return nullptr;
  auto* const large = new (memory) LargeObject(size, traced_length);
  std::fill_n(large->dirty_bits(), dirty_bytes, 0);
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
  memory_.Free(large);
}

void LargeSpace::ClearMarks() {
  unsettled_.TakeAll(settled_);
  unsettled_.ForEach([](LargeObject* large) { large->marked = false; });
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
