#include "runtime/native_resource.h"

#include <mutex>

#include "gleaner/fatal.h"
#include "runtime/core.h"

namespace gleaner::internal {

void* NativeResource::do_allocate(size_t size, size_t alignment) {
  constexpr size_t kChargeAtOnce = 8 * heap::kKiB;
  std::byte* const memory = core_.context().memory.Allocate(
      gc::Memory::Purpose::kNative, size, alignment);
  if (memory == nullptr) RaiseOutOfMemory();
  uncharged_ += size + heap::Allocator::kOverhead;
  if (uncharged_ >= kChargeAtOnce) {
    // It must not wait for a pause, whose destructors may need the caller's
    // locks.
    if (const std::unique_lock lock(core_.heap_lock(), std::try_to_lock);
        lock) {
      core_.scheduler().Charge(core_.world().Current(), uncharged_.exchange(0));
    }
  }
  return memory;
}

void NativeResource::do_deallocate(void* memory, size_t /*size*/,
                                   size_t /*alignment*/) {
  core_.context().memory.Free(gc::Memory::Purpose::kNative, memory);
}

}  // namespace gleaner::internal
