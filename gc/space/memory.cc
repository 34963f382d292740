#include "gc/space/memory.h"

#include <algorithm>
#include <iterator>
#include <new>
#include <utility>

#include "base/align.h"
#include "base/check.h"
#include "gleaner/fatal.h"
#include "gleaner/internal/checks.h"

namespace gleaner::gc {

Memory::Memory(heap::PageSource& pages, size_t limit, const Options& options)
    : allocator_(heap::CreateAllocator(
          {.policy = options.heap, .on_misuse = internal::Fatal}, pages)),
      overwrites_(options.verify || internal::kChecked),
      delays_reuse_(options.stress > 0 && scrubs()) {
  SetLimit(limit);
  if (options.stack == StackMode::kConservative) index_.emplace();
}

std::byte* Memory::Allocate(Purpose purpose, size_t size, size_t alignment) {
  const std::lock_guard lock(mutex_);
  std::byte* const memory = TryAllocate(purpose, size, alignment);
  if (memory != nullptr || quarantined_ + pool_.bytes() == 0) return memory;
  EmptyQuarantine();
  pool_.Release();
  return TryAllocate(purpose, size, alignment);
}

std::byte* Memory::TryAllocate(Purpose purpose, size_t size, size_t alignment) {
  const size_t before = allocator_->usage().allocated;
  if (purpose != Purpose::kTables && size > RoomWhile(before)) return nullptr;
  std::byte* const memory = allocator_->Allocate(size, alignment);
  if (purpose == Purpose::kNative) {
    AddNativeBytes(allocator_->usage().allocated - before);
  }
  if (index_ && purpose == Purpose::kObjects && memory != nullptr &&
      !AddToIndex({memory, size})) {
    allocator_->Free(memory);
    return nullptr;
  }
  return memory;
}

bool Memory::AddToIndex(Bytes objects) try {
  return index_->emplace(objects.data(), objects.size()).second;
} catch (const std::bad_alloc&) {
  return false;
}

Bytes Memory::AllocationAt(const void* address) const {
  const std::lock_guard lock(mutex_);
  if (!index_) return allocator_->AllocationAt(address);
  const auto after = index_->upper_bound(address);
  if (after == index_->begin()) return {};
  const Bytes allocation(std::prev(after)->first, std::prev(after)->second);
  return Holds(allocation, address) ? allocation : Bytes();
}

Bytes Memory::ObjectBounds() const {
  const std::lock_guard lock(mutex_);
  if (index_->empty()) return {};
  return {index_->begin()->first,
          index_->rbegin()->first + index_->rbegin()->second};
}

// `change` wraps around if it is negative.
void Memory::AddNativeBytes(size_t change) {
  const size_t bytes = native_bytes_ + change;
  GLEANER_DCHECK(bytes <= PTRDIFF_MAX);
  // Relaxed: only the lock's holder writes, and readers need no order.
  native_bytes_.store(bytes, std::memory_order_relaxed);
  least_native_bytes_ = std::min(least_native_bytes_, bytes);
}

void Memory::Refill(Magazine& empty, SizeClass size) {
  const std::lock_guard lock(mutex_);
  const size_t before = HandedOutBytes();
  empty = pool_.Fill(size, RoomWhile(allocator_->usage().allocated));
  AddNativeBytes(HandedOutBytes() - before);
}

void Memory::Drain(Magazine& magazine, SizeClass size) {
  // This bounds the time that releasing the whole pool takes.
  constexpr size_t kMostPooled = 32 * kMiB;
  const std::lock_guard lock(mutex_);
  const size_t before = HandedOutBytes();
  pool_.Drain(std::exchange(magazine, {}), size,
              std::min(kMostPooled, limit_ / 8));
  AddNativeBytes(HandedOutBytes() - before);
}

std::byte* Memory::Overdraw(size_t size, size_t alignment) {
  const std::lock_guard lock(mutex_);
  if (!MayOverdraw(size)) return nullptr;
  const heap::Usage before = allocator_->usage();
  allocator_->SetLimit(SIZE_MAX);
  std::byte* const memory = allocator_->Allocate(size, alignment);
  allocator_->SetLimit(limit_);
  AddNativeBytes(allocator_->usage().allocated - before.allocated);
  if (memory != nullptr) is_overdrawn_ = true;
  return memory;
}

bool Memory::MayOverdraw(size_t size) const {
  const size_t growth = native_bytes_ - least_native_bytes_;
  return may_overdraw_ && size <= capacity() - std::min(capacity(), growth);
}

std::byte* Memory::Reallocate(void* memory, size_t size, size_t& grown) {
  const std::lock_guard lock(mutex_);
  size_t before = allocator_->usage().allocated;
  std::byte* result = allocator_->Reallocate(memory, size);
  if (result == nullptr && pool_.bytes() > 0) {
    pool_.Release();
    before = allocator_->usage().allocated;
    result = allocator_->Reallocate(memory, size);
  }
  if (result == nullptr && MayOverdraw(size)) {
    allocator_->SetLimit(SIZE_MAX);
    result = allocator_->Reallocate(memory, size);
    allocator_->SetLimit(limit_);
    if (result != nullptr) is_overdrawn_ = true;
  }
  const size_t after = allocator_->usage().allocated;
  AddNativeBytes(after - before);
  grown += after - std::min(after, before);
  return result;
}

void Memory::Free(Purpose purpose, void* memory) {
  const std::lock_guard lock(mutex_);
  if (purpose == Purpose::kNative) {
    const size_t before = allocator_->usage().allocated;
    allocator_->Free(memory);
    return AddNativeBytes(allocator_->usage().allocated - before);
  }
  if (index_ && purpose == Purpose::kObjects) {
    index_->erase(static_cast<std::byte*>(memory));
  }
  if (purpose == Purpose::kObjects && delays_reuse_) {
    std::swap(memory, quarantine_[quarantined_++ % quarantine_.size()]);
  }
  allocator_->Free(memory);
}

void Memory::Shrink(void* memory, size_t size) {
  const std::lock_guard lock(mutex_);
  const std::byte* const result = allocator_->Reallocate(memory, size);
  GLEANER_DCHECK(result == memory);
  if (index_) index_->at(static_cast<std::byte*>(memory)) = size;
}

void Memory::ResetNativeGrowth() {
  const std::lock_guard lock(mutex_);
  least_native_bytes_ = native_bytes_;
  may_overdraw_ = allocator_->usage().allocated - pool_.bytes() <= capacity();
}

void Memory::EmptyQuarantine() {
  for (void*& memory : quarantine_) {
    allocator_->Free(std::exchange(memory, nullptr));
  }
  quarantined_ = 0;
}

void Memory::SetLimit(size_t limit) {
  GLEANER_DCHECK(limit > 32 * kKiB);
  const std::lock_guard lock(mutex_);
  limit_ = limit;
  allocator_->SetLimit(limit);
}

size_t Memory::capacity() const {
  return limit_ - std::max(limit_ / 64, 32 * kKiB);
}

size_t Memory::RoomWhile(size_t allocated) const {
  return capacity() - std::min(capacity(), allocated + reserve_);
}

void Memory::TrimAll() {
  const std::lock_guard lock(mutex_);
  EmptyQuarantine();
  pool_.Release();
  allocator_->Trim();
}

void Memory::Scrub(Bytes dead) const {
  if (overwrites_) {
    heap::Unpoison(dead);
    std::ranges::fill(dead,
                      static_cast<std::byte>(internal::kScrubbedWord & 0xFF));
  }
  heap::Poison(dead);
}

}  // namespace gleaner::gc
