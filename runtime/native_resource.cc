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
  if (!SizeClass::Fits(size)) {
    return TryAllocate(size, heap::Allocator::kMinAlignment);
  }
  const SizeClass size_class = SizeClass::For(size);
  if (cache == nullptr || cache->magazines[size_class.index()].empty())
      [[unlikely]] {
    return AllocateSlowly(cache, size_class);
  }
  return cache->magazines[size_class.index()].Pop(size_class);
}

inline void NativeResource::Free(Cache& cache, void* memory, SizeClass size) {
  Magazine& magazine = cache.magazines[size.index()];
  if (magazine.is_full()) [[unlikely]] {
    return FreeIntoFull(cache, memory, size);
  }
  magazine.Push(memory, size);
}

GLEANER_INTERNAL_NOINLINE void NativeResource::FreeIntoFull(Cache& cache,
                                                            void* memory,
                                                            SizeClass size) {
  Magazine& magazine = cache.magazines[size.index()];
  memory_.Deposit(magazine, size);
  magazine.Push(memory, size);
}

// All that is rare is out of line, so that the rest needs no stack frame.
std::byte* NativeResource::Reallocate(void* memory, size_t size) {
  if (memory == nullptr) {
    return size == 0 ? nullptr : Allocate(FindCache(), size);
  }
  Cache* const cache = FindCache();
  if (cache == nullptr) return ReallocateWithLock(memory, size);
  const size_t had = heap::Cell::OfPayload(memory)->RequestedIfInUse();
  // The allocator also knows what to say about a bad pointer.
  if (!SizeClass::Fits(had) || SizeClass::For(had).buffer_size() != had) {
    return ReallocateWithLock(memory, size);
  }
  if (Magazine::Holds(memory)) [[unlikely]] {
    Fatal("gleaner_realloc() was given memory that was already freed");
  }
  if (size > 0) return Resize(*cache, memory, had, size);
  Free(*cache, memory, SizeClass::For(had));
  return nullptr;
}

GLEANER_INTERNAL_NOINLINE std::byte* NativeResource::Resize(Cache& cache,
                                                            void* memory,
                                                            size_t had,
                                                            size_t size) {
  if (size <= had && 2 * size >= had) return static_cast<std::byte*>(memory);
  std::byte* const result = Allocate(&cache, size);
  if (result == nullptr) {
    return size <= had ? static_cast<std::byte*>(memory) : nullptr;
  }
  std::memcpy(result, memory, std::min(size, had));
  Free(cache, memory, SizeClass::For(had));
  return result;
}

GLEANER_INTERNAL_NOINLINE std::byte* NativeResource::AllocateSlowly(
    Cache* cache, SizeClass size) {
  if (cache != nullptr) {
    Magazine& magazine = cache->magazines[size.index()];
    memory_.Refill(magazine, size);
    if (!magazine.empty()) {
      Charge(magazine.bytes());
      return magazine.Pop(size);
    }
  }
  return TryAllocate(size.buffer_size(), heap::Allocator::kMinAlignment);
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
  Cache* const cache = FindCache();
  if (cache == nullptr) return;
  for (size_t index = 0; index < SizeClass::kCount; ++index) {
    Magazine& magazine = cache->magazines[index];
    if (!magazine.empty()) memory_.Free(magazine, SizeClass(index));
  }
  cache->thread = base::ThreadKey();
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
