#ifndef GLEANER_RUNTIME_NATIVE_RESOURCE_H_
#define GLEANER_RUNTIME_NATIVE_RESOURCE_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <memory_resource>

#include "base/thread_key.h"
#include "gc/alloc/shared_allocator.h"
#include "gc/space/magazine.h"
#include "gleaner/fatal.h"
#include "runtime/heap_lock.h"
#include "runtime/world.h"

namespace gleaner::internal {

// What Runtime::memory_resource() returns, and what gleaner_realloc() uses.
class NativeResource final : public std::pmr::memory_resource {
 public:
  NativeResource(gc::Memory& memory, HeapLock& heap_lock,
                 gc::SharedAllocator& allocator, World& world)
      : memory_(memory),
        heap_lock_(heap_lock),
        allocator_(allocator),
        world_(world) {}

  // As realloc() does, but with null for a size of 0.
  std::byte* Reallocate(void* memory, size_t size);

  // The threads of the first few mutators keep small buffers for reuse. These
  // four are about the calling thread's.
  void StartCaching();
  void StopCaching();
  void EmptyCache();
  size_t cached_bytes();

  // For the child of a fork().
  void ForgetOtherThreads();

 private:
  struct alignas(64) Cache {
    std::atomic<base::ThreadKey> thread;  // The only one that may use the rest.
    std::array<gc::Magazine, gc::SizeClass::kCount> magazines;
  };

  // This thread's, or null.
  Cache* FindCache();
  std::byte* Allocate(Cache* cache, size_t size);
  std::byte* AllocateSlowly(gc::Magazine& empty, gc::SizeClass size);
  std::byte* ReallocateUncached(void* memory, size_t size);
  // Reallocate(), for memory whose tag can be read.
  std::byte* ReallocateByTag(Cache* cache, void* memory, size_t size);
  // These three take a buffer whose size is exactly that of its class.
  void Free(Cache* cache, void* memory, gc::SizeClass size);
  void FreeWithLock(void* memory, gc::SizeClass size);
  std::byte* Resize(Cache* cache, void* memory, gc::SizeClass had, size_t size);
  std::byte* ReallocateWithLock(void* memory, size_t size);
  std::byte* TryAllocate(size_t size, size_t alignment);
  void Charge(size_t bytes);

  void* do_allocate(size_t size, size_t alignment) override {
    std::byte* const memory = TryAllocate(size, alignment);
    if (memory == nullptr) RaiseOutOfMemory();
    return memory;
  }

  void do_deallocate(void* memory, size_t /*size*/,
                     size_t /*alignment*/) override {
    memory_.Free(gc::Memory::Purpose::kNative, memory);
  }
  bool do_is_equal(const memory_resource& other) const noexcept override {
    return this == &other;
  }

  gc::Memory& memory_;
  HeapLock& heap_lock_;
  gc::SharedAllocator& allocator_;
  World& world_;
  std::atomic<size_t> uncharged_ = 0;  // Allocated, and not yet in the budget.
  std::array<Cache, 8> caches_;
};

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_NATIVE_RESOURCE_H_
