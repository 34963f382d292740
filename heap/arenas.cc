#include "gleaner/heap/arenas.h"

#include <algorithm>
#include <atomic>
#include <bit>
#include <cstdint>
#include <limits>
#include <new>
#include <utility>

#include "base/align.h"
#include "heap/poison.h"

namespace gleaner::heap {

// In front of each allocation. The seal ties the first word to its place and
// its set, so that nothing else passes for a prefix.
struct Arena::Prefix {
  uintptr_t SealFor(const Arenas& arenas) const {
    return Scramble(this) ^ reinterpret_cast<uintptr_t>(&arenas) ^ link;
  }

  uintptr_t link;  // Its Heap; once queued, the next in the queue.
  uintptr_t seal;  // 0 once freed.
};

struct Arena::Heap {
  std::unique_ptr<Allocator> allocator;
  bool taken = false;
  size_t allocated_since_take_back = 0;
  // Other threads write this, so it has a cache line to itself.
  alignas(64) std::atomic<Prefix*> freed_elsewhere = nullptr;
};

Arenas::Arenas(AllocatorOptions options) : options_(std::move(options)) {
  options_.buffer.reset();
}

Arenas::~Arenas() = default;

Arena::Arena(Arenas& arenas) : arenas_(arenas) {
  const std::lock_guard lock(arenas.mutex_);
  auto idle = std::ranges::find(arenas.heaps_, false, &Heap::taken);
  if (idle == arenas.heaps_.end()) {
    idle = arenas.heaps_.insert(idle, std::make_unique<Heap>());
    (*idle)->allocator = Allocator::Create(arenas.options_);
  }
  heap_ = idle->get();
  heap_->taken = true;
  TakeBack();
}

Arena::~Arena() {
  TakeBack();
  heap_->allocator->Trim();
  const std::lock_guard lock(arenas_.mutex_);
  heap_->taken = false;
}

std::byte* Arena::Allocate(size_t size) {
  // Each look at the queue pulls its cache line away from the other threads.
  constexpr size_t kBytesPerTakeBack = 256 * kKiB;
  if (size > std::numeric_limits<size_t>::max() / 2) return nullptr;
  heap_->allocated_since_take_back += sizeof(Prefix) + size;
  if (heap_->allocated_since_take_back >= kBytesPerTakeBack) TakeBack();
  std::byte* const memory = heap_->allocator->Allocate(sizeof(Prefix) + size);
  if (memory == nullptr) [[unlikely]] {
    if (heap_->freed_elsewhere == nullptr) return nullptr;
    TakeBack();
    return Allocate(size);
  }
  auto* const prefix =
      new (memory) Prefix{reinterpret_cast<uintptr_t>(heap_), 0};
  prefix->seal = prefix->SealFor(arenas_);
  return memory + sizeof(Prefix);
}

GLEANER_READS_POISON void Arena::Free(void* memory) {
  if (memory == nullptr) return;
  Prefix* const prefix = static_cast<Prefix*>(memory) - 1;
  if (reinterpret_cast<uintptr_t>(memory) % Allocator::kMinAlignment != 0 ||
      prefix->seal != prefix->SealFor(arenas_)) [[unlikely]] {
    heap_->allocator->Report(Allocator::Misuse::kInterior, memory);
    return;
  }
  prefix->seal = 0;
  auto* const owner = std::bit_cast<Heap*>(prefix->link);
  if (owner == heap_) {
    heap_->allocator->Free(prefix);
    return;
  }
  Prefix* top = owner->freed_elsewhere;
  do {
    prefix->link = reinterpret_cast<uintptr_t>(top);
  } while (!owner->freed_elsewhere.compare_exchange_weak(top, prefix));
}

const Allocator& Arena::allocator() {
  TakeBack();
  return *heap_->allocator;
}

void Arena::TakeBack() {
  heap_->allocated_since_take_back = 0;
  if (heap_->freed_elsewhere == nullptr) return;
  for (Prefix* next = heap_->freed_elsewhere.exchange(nullptr);
       next != nullptr;) {
    heap_->allocator->Free(
        std::exchange(next, std::bit_cast<Prefix*>(next->link)));
  }
}

}  // namespace gleaner::heap
