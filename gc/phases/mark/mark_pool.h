#ifndef GLEANER_GC_PHASES_MARK_MARK_POOL_H_
#define GLEANER_GC_PHASES_MARK_MARK_POOL_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <optional>
#include <span>

#include "base/check.h"
#include "base/lock.h"
#include "gc/object/large_object.h"
#include "gc/object/object_model.h"
#include "gc/space/memory.h"
#include "gc/trace/slices.h"

namespace gleaner::gc {

// The work that markers can take from each other: a deque of packets of slots
// for each, which it uses at one end while thieves use the other, and the
// slices of large arrays.
class MarkPool {
 public:
  static constexpr size_t kPacketSlots = 500;
  using Stack = std::array<Slot, 2 * kPacketSlots>;  // Of one worker.

  MarkPool(Memory& memory, int workers) : memory_(memory), workers_(workers) {}

  // Adds up to kPacketSlots to a worker's deque. False if there is no memory.
  bool Give(int worker, std::span<const Slot> slots);

  // Copies out the worker's newest packet, or else another's oldest. Returns
  // the number of slots, 0 if there is no packet.
  size_t Take(int worker, std::span<Slot> out);

  void AddSlices(LargeObject* array);
  std::optional<Slice> TakeSlice();

  bool has_work() const { return packets_ > 0 || has_slices_; }

  // Whether a worker is idle with nothing to steal.
  bool is_wanting() const { return busy_ < workers_ && !has_work(); }

  // Only a busy worker takes or gives work, and it retires only after finding
  // none. So when nobody is busy, marking is over.
  void Begin() {
    GLEANER_DCHECK(busy_ == 0);
    busy_ = 1;
  }
  void Retire() {
    GLEANER_DCHECK(busy_ > 0);
    --busy_;
  }

  // Makes an idle worker busy once there is work. False when marking is over.
  bool AwaitWork();

 private:
  struct Packet;
  struct alignas(64) Deque {
    base::Lock mutex{base::LockRank::kWork};
    List<Packet> packets;  // Oldest first.
  };

  Memory& memory_;
  const int workers_;
  // A fixed number, since malloc may refuse. Further workers share them.
  std::array<Deque, 16> deques_;
  base::Lock slices_mutex_{base::LockRank::kWork};
  SliceQueue sliced_;
  std::atomic<size_t> packets_ = 0;
  std::atomic<bool> has_slices_ = false;
  std::atomic<int> busy_ = 0;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_PHASES_MARK_MARK_POOL_H_
