#include "gc/space/block.h"

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <new>

#include "gc/memory.h"
#include "gleaner/heap/allocator.h"

namespace gleaner::gc {

Block* Block::Create(Memory& memory) {
  static constinit std::atomic<uint64_t> created = 0;
  std::byte* const start = memory.Allocate(
      Memory::Purpose::kObjects, kSize - heap::Allocator::kOverhead, kSize);
  return start != nullptr ? new (start) Block(++created) : nullptr;
}

void Block::Destroy(Memory& memory) {
  Unlink();
  self_ = nullptr;
  memory.Scrub(payload());
  memory.Free(Memory::Purpose::kObjects, this);
}

}  // namespace gleaner::gc
