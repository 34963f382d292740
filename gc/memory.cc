#include "gc/memory.h"

#include <algorithm>
#include <cstddef>
#include <memory>
#include <mutex>
#include <utility>

#include "absl/status/status.h"
#include "gc/object_model.h"
#include "gleaner/heap/allocator.h"
#include "gleaner/internal/checks.h"
#include "heap/align.h"

namespace gleaner::gc {

Memory::Memory(std::unique_ptr<heap::Allocator> allocator, size_t limit,
               const Options& options)
    : allocator_(std::move(allocator)),
      overwrites_(options.verify || internal::kChecked),
      delays_reuse_(options.stress > 0 && scrubs()) {
  SetLimit(limit);
}

std::byte* Memory::Allocate(Purpose purpose, size_t size, size_t alignment) {
  const std::lock_guard lock(mutex_);
  std::byte* const memory = TryAllocate(purpose, size, alignment);
  if (memory != nullptr || quarantined_ == 0) return memory;
  EmptyQuarantine();
  return TryAllocate(purpose, size, alignment);
}

std::byte* Memory::TryAllocate(Purpose purpose, size_t size, size_t alignment) {
  const size_t before = allocator_->usage().allocated;
  if (purpose != Purpose::kTables && size > RoomWhile(before)) return nullptr;
  std::byte* const memory = allocator_->Allocate(size, alignment);
  if (purpose == Purpose::kNative) {
    native_bytes_ += allocator_->usage().allocated - before;
  }
  return memory;
}

void Memory::Free(Purpose purpose, void* memory) {
  const std::lock_guard lock(mutex_);
  if (purpose == Purpose::kNative) {
    const size_t before = allocator_->usage().allocated;
    allocator_->Free(memory);
    native_bytes_ -= before - allocator_->usage().allocated;
    least_native_bytes_ = std::min<size_t>(least_native_bytes_, native_bytes_);
    return;
  }
  if (purpose == Purpose::kObjects && delays_reuse_) {
    std::swap(memory, quarantine_[quarantined_++ % quarantine_.size()]);
  }
  allocator_->Free(memory);
}

size_t Memory::native_growth() const {
  const std::lock_guard lock(mutex_);
  return native_bytes_ - least_native_bytes_;
}

void Memory::ResetNativeGrowth() {
  const std::lock_guard lock(mutex_);
  least_native_bytes_ = native_bytes_;
}

void Memory::EmptyQuarantine() {
  for (void*& memory : quarantine_) {
    allocator_->Free(std::exchange(memory, nullptr));
  }
  quarantined_ = 0;
}

void Memory::SetLimit(size_t limit) {
  const std::lock_guard lock(mutex_);
  limit_ = limit;
  allocator_->SetLimit(limit);
}

size_t Memory::capacity() const {
  return limit_ - std::max(limit_ / 64, 32 * heap::kKiB);
}

size_t Memory::room() const { return RoomWhile(usage().allocated); }

size_t Memory::RoomWhile(size_t allocated) const {
  return capacity() - std::min(capacity(), allocated + reserve_);
}

void Memory::Trim(size_t expected) {
  const std::lock_guard lock(mutex_);
  const heap::Usage usage = allocator_->usage();
  const size_t needed = usage.allocated + reserve_ + expected;
  // The slack keeps a heap whose size swings from mapping pages over and over.
  if (usage.mapped > (2 * needed) + (4 * heap::kMiB)) allocator_->Trim(needed);
}

void Memory::TrimAll() {
  const std::lock_guard lock(mutex_);
  EmptyQuarantine();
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

bool Memory::Contains(const void* address) const {
  const std::lock_guard lock(mutex_);
  return allocator_->Contains(address);
}

heap::Usage Memory::usage() const {
  const std::lock_guard lock(mutex_);
  return allocator_->usage();
}

absl::Status Memory::Check() const {
  const std::lock_guard lock(mutex_);
  return allocator_->Check();
}

}  // namespace gleaner::gc
