#include "gc/space/object_finder.h"

#include "base/align.h"
#include "gc/object/large_object.h"
#include "gc/space/block.h"

namespace gleaner::gc {

Object* ObjectFinder::Find(const std::byte* address) {
  if (!Holds(allocation_, address)) {
    allocation_ = space_.memory.AllocationAt(address);
    last_ = nullptr;
  }
  if (allocation_.size() <= internal::kMaxSmallSize) return nullptr;
  if (Block* const block = Block::Of(address);
      allocation_.data() == reinterpret_cast<std::byte*>(block) &&
      block->IsGenuine()) {
    // Until then, a pending block's dead objects look like any others.
    if (!space_.swept.ReclaimIfPending(block)) {
      allocation_ = {};
      return nullptr;
    }
    if (last_ != nullptr && address < Header::StartOf(last_)) last_ = nullptr;
    Object* const object = block->ObjectAround(address, last_);
    if (object != nullptr) last_ = object;
    return object;
  }
  auto* const large = reinterpret_cast<LargeObject*>(allocation_.data());
  return large->IsGenuine() && Holds({large->start(), large->size}, address) &&
                 !Header::Of(large->object()).is_filler()
             ? large->object()
             : nullptr;
}

}  // namespace gleaner::gc
