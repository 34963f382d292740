#include "runtime/native_resource.h"

#include <algorithm>
#include <cstring>

#include "gleaner/internal/compiler.h"
#include "heap/cell.h"

namespace gleaner::internal {

using gc::Magazine;
using gc::SizeClass;

inline NativeResource::Cache* NativeResource::FindCache() {
  const base::ThreadKey self = base::ThisThread();
  for (Cache& cache : caches_) {
    if (cache.thread == self) return &cache;
  }
  return nullptr;
}

inline std::byte* NativeResource::Allocate(Cache* cache, size_t size) {
  if (cache == nullptr || !SizeClass::Fits(size)) {
    return TryAllocate(size, heap::Allocator::kMinAlignment);
  }
  const SizeClass size_class = SizeClass::For(size);
  Magazine& magazine = cache->magazines[size_class.index()];
  if (magazine.empty()) [[unlikely]] {
    return AllocateSlowly(magazine, size_class);
  }
  return magazine.Pop(size_class);
}

inline void NativeResource::Free(Cache* cache, void* memory, SizeClass size) {
  if (cache == nullptr) [[unlikely]] {
    return FreeWithLock(memory, size);
  }
  Magazine& magazine = cache->magazines[size.index()];
  magazine.Push(memory, size);
  if (magazine.is_full()) [[unlikely]] {
    memory_.Drain(magazine, size);
  }
}

GLEANER_INTERNAL_INLINE inline std::byte* NativeResource::ReallocateByTag(
    Cache* cache, void* memory, size_t size) {
  const size_t requested = heap::Cell::OfPayload(memory)->RequestedIfInUse();
  // The allocator also knows what to say about a bad pointer.
  if (!SizeClass::Fits(requested) ||
      SizeClass::For(requested).buffer_size() != requested) {
    return ReallocateWithLock(memory, size);
  }
  if (Magazine::IsSealed(memory)) [[unlikely]] {
    Fatal("gleaner_realloc() was given memory that was already freed");
  }
  const SizeClass had = SizeClass::For(requested);
  if (size > 0) return Resize(cache, memory, had, size);
  // The buffers above are likely to be freed next: a slab hands them out
  // downwards, and destructors run in the reverse order of allocation.
  GLEANER_INTERNAL_PREFETCH(static_cast<std::byte*>(memory) +
                            SizeClass::kMaxCell);
  Free(cache, memory, had);
  return nullptr;
}

// All that is rare is out of line, so that the rest needs no stack frame.
std::byte* NativeResource::Reallocate(void* memory, size_t size) {
  Cache* const cache = FindCache();
  if (memory == nullptr) return size == 0 ? nullptr : Allocate(cache, size);
  if (cache == nullptr) return ReallocateUncached(memory, size);
  return ReallocateByTag(cache, memory, size);
}

GLEANER_INTERNAL_NOINLINE std::byte* NativeResource::ReallocateUncached(
    void* memory, size_t size) {
  // Where memory is scrubbed there are no slabs, and a tag may be poisoned.
  return memory_.scrubs() || !memory_.Contains(heap::Cell::OfPayload(memory))
             ? ReallocateWithLock(memory, size)
             : ReallocateByTag(nullptr, memory, size);
}

GLEANER_INTERNAL_NOINLINE std::byte* NativeResource::Resize(Cache* cache,
                                                            void* memory,
                                                            SizeClass had,
                                                            size_t size) {
  const bool fits = size <= had.buffer_size();
  auto* const buffer = static_cast<std::byte*>(memory);
  if (fits && 2 * size >= had.buffer_size()) return buffer;
  std::byte* const result = Allocate(cache, size);
  if (result == nullptr) return fits ? buffer : nullptr;
  std::memcpy(result, buffer, std::min(size, had.buffer_size()));
  Free(cache, buffer, had);
  return result;
}

GLEANER_INTERNAL_NOINLINE std::byte* NativeResource::AllocateSlowly(
    Magazine& empty, SizeClass size) {
  memory_.Refill(empty, size);
  if (empty.empty()) {
    return TryAllocate(size.buffer_size(), heap::Allocator::kMinAlignment);
  }
  Charge(empty.bytes());
  return empty.Pop(size);
}

GLEANER_INTERNAL_NOINLINE void NativeResource::FreeWithLock(void* memory,
                                                            SizeClass size) {
  Magazine magazine;
  magazine.Push(memory, size);
  memory_.Drain(magazine, size);
}

GLEANER_INTERNAL_NOINLINE std::byte* NativeResource::ReallocateWithLock(
    void* memory, size_t size) {
  if (size == 0) {
    memory_.Free(gc::Memory::Purpose::kNative, memory);
    return nullptr;
  }
  size_t grown = 0;
  std::byte* const result = memory_.Reallocate(memory, size, grown);
  Charge(grown);
  return result;
}

GLEANER_INTERNAL_NOINLINE std::byte* NativeResource::TryAllocate(
    size_t size, size_t alignment) {
  std::byte* memory =
      memory_.Allocate(gc::Memory::Purpose::kNative, size, alignment);
  if (memory == nullptr) memory = memory_.Overdraw(size, alignment);
  if (memory != nullptr) Charge(size + heap::Allocator::kOverhead);
  return memory;
}

void NativeResource::Charge(size_t bytes) {
  constexpr size_t kChargeAtOnce = 8 * kKiB;
  uncharged_ += bytes;
  if (uncharged_ < kChargeAtOnce && !memory_.is_overdrawn()) return;
  heap_lock_.Visit([&] {
    MutatorRecord* const caller = world_.Current();
    allocator_.Charge(caller != nullptr ? &caller->local : nullptr,
                      uncharged_.exchange(0));
  });
}

void NativeResource::StartCaching() {
  // A cache would hide a use after free, or be too much of a small heap.
  constexpr size_t kLeastLimit = 16 * kMiB;
  if (memory_.scrubs() || memory_.limit() < kLeastLimit) return;
  if (FindCache() != nullptr) return;
  for (Cache& cache : caches_) {
    base::ThreadKey none{};
    if (cache.thread.compare_exchange_strong(none, base::ThisThread())) return;
  }
}

void NativeResource::StopCaching() {
  EmptyCache();
  if (Cache* const cache = FindCache()) cache->thread = base::ThreadKey();
}

void NativeResource::EmptyCache() {
  Cache* const cache = FindCache();
  if (cache == nullptr) return;
  for (size_t index = 0; index < SizeClass::kCount; ++index) {
    Magazine& magazine = cache->magazines[index];
    if (!magazine.empty()) memory_.Drain(magazine, SizeClass(index));
  }
}

size_t NativeResource::cached_bytes() {
  size_t bytes = 0;
  if (const Cache* const cache = FindCache()) {
    for (const Magazine& magazine : cache->magazines) bytes += magazine.bytes();
  }
  return bytes;
}

void NativeResource::ForgetOtherThreads() {
  for (Cache& cache : caches_) {
    if (cache.thread == base::ThisThread()) continue;
    cache.magazines = {};  // Its thread may have been changing them.
    cache.thread = base::ThreadKey();
  }
}

}  // namespace gleaner::internal
