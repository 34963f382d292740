#include "gc/nursery.h"

#include <algorithm>
#include <cstddef>

#include "gc/context.h"
#include "gc/space/block.h"

namespace gleaner::gc {

size_t NurserySize(const Context& context, size_t wanted) {
  constexpr size_t kBytesPerRoot = 64;
  // A scavenge in which everything survives takes a microsecond for this many.
  constexpr size_t kBytesPerMicrosecond = 400;
  if (context.pause_target) {
    const auto microseconds =
        static_cast<size_t>(context.pause_target->count());
    wanted = std::min(
        wanted, std::max(microseconds * kBytesPerMicrosecond, Block::kSize));
  }
  const size_t size = context.options.nursery.value_or(
      std::max(wanted, context.root_count * kBytesPerRoot));
  // Half, so that even if everything survives there is room to move it.
  const size_t capacity = context.memory.capacity();
  const size_t room =
      (capacity - std::min(capacity, context.settled_bytes())) / 2;
  return std::min(size, std::max(room, Block::PayloadSize()));
}

}  // namespace gleaner::gc
