#include "gc/memory.h"

#include <algorithm>
#include <cstddef>
#include <memory>
#include <mutex>
#include <utility>

#include "absl/status/status.h"
#include "gc/object_model.h"
#include "gleaner/heap/allocator.h"
#include "heap/align.h"

namespace gleaner::gc {

Memory::Memory(std::unique_ptr<heap::Allocator> allocator, size_t limit,
               bool scrubs)
    : allocator_(std::move(allocator)), scrubs_(scrubs) {
  SetLimit(limit);
}

std::byte* Memory::Allocate(Purpose purpose, size_t size, size_t alignment) {
  const std::lock_guard lock(mutex_);
  if (purpose == Purpose::kObjects &&
      size > RoomWhile(allocator_->usage().allocated)) {
    return nullptr;
  }
  return allocator_->Allocate(size, alignment);
}

void Memory::Free(void* memory) {
  const std::lock_guard lock(mutex_);
  allocator_->Free(static_cast<std::byte*>(memory));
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

void Memory::Scrub(Bytes dead) const {
  // As a header or a pointer, this pattern leads to no valid address.
  if (scrubs_) std::ranges::fill(dead, std::byte{0xDB});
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
