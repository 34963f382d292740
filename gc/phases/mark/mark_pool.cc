#include "gc/phases/mark/mark_pool.h"

#include <algorithm>
#include <chrono>
#include <mutex>
#include <new>
#include <thread>

namespace gleaner::gc {
namespace {

constexpr int kYieldsBeforeSleeping = 200;

}  // namespace

struct MarkPool::Packet : Link {
  size_t count;
  std::array<Slot, kPacketSlots> slots;
};

bool MarkPool::Give(int worker, std::span<const Slot> slots) {
  GLEANER_DCHECK(!slots.empty() && slots.size() <= kPacketSlots);
  std::byte* const memory =
      memory_.Allocate(Memory::Purpose::kTables, sizeof(Packet));
  if (memory == nullptr) return false;
  auto* const packet = new (memory) Packet;
  packet->count = slots.size();
  std::ranges::copy(slots, packet->slots.begin());

  Deque& deque = deques_[static_cast<size_t>(worker) % deques_.size()];
  const std::lock_guard lock(deque.mutex);
  deque.packets.PushBack(packet);
  ++packets_;
  return true;
}

size_t MarkPool::Take(int worker, std::span<Slot> out) {
  GLEANER_DCHECK(out.size() >= kPacketSlots);
  for (size_t i = 0; i < deques_.size() && packets_ > 0; ++i) {
    Deque& deque = deques_[(static_cast<size_t>(worker) + i) % deques_.size()];
    std::unique_lock lock(deque.mutex);
    if (deque.packets.empty()) continue;
    Packet* const packet =
        i == 0 ? deque.packets.back() : deque.packets.front();
    packet->Unlink();
    --packets_;
    lock.unlock();

    const size_t count = packet->count;
    std::copy_n(packet->slots.begin(), count, out.begin());
    memory_.Free(Memory::Purpose::kTables, packet);
    return count;
  }
  return 0;
}

void MarkPool::AddSlices(LargeObject* array) {
  const std::lock_guard lock(slices_mutex_);
  sliced_.Add(array);
  has_slices_ = true;
}

std::optional<Slice> MarkPool::TakeSlice() {
  if (!has_slices_) return std::nullopt;
  const std::lock_guard lock(slices_mutex_);
  const std::optional<Slice> slice = sliced_.Take();
  has_slices_ = !sliced_.empty();
  return slice;
}

bool MarkPool::AwaitWork() {
  for (int tries = 0; busy_ > 0; ++tries) {
    if (has_work()) {
      ++busy_;
      return true;
    }
    if (tries < kYieldsBeforeSleeping) {
      std::this_thread::yield();
    } else {
      std::this_thread::sleep_for(std::chrono::microseconds(50));
    }
  }
  return false;
}

}  // namespace gleaner::gc
