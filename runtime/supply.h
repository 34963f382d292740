#ifndef GLEANER_RUNTIME_SUPPLY_H_
#define GLEANER_RUNTIME_SUPPLY_H_

#include <cstddef>
#include <cstdint>
#include <optional>

#include "gc/collector.h"
#include "gc/context.h"
#include "gc/object_model.h"
#include "gleaner/internal/allocation_buffer.h"
#include "gleaner/internal/mutator_state.h"
#include "gleaner/internal/type_info.h"
#include "runtime/mutator_record.h"

namespace gleaner::internal {

// What a mutator asks for on the slow path.
struct Request {
  // Nothing if the size overflows, or is more than any heap can hold.
  static std::optional<Request> For(const TypeInfo& type, size_t length,
                                    bool fixed) {
    constexpr size_t kMaxObjectSize = size_t{1} << 44;
    size_t elements = 0;
    if (__builtin_mul_overflow(length, type.element_size, &elements) ||
        elements > kMaxObjectSize) {
      return std::nullopt;
    }
    return Request{type, length, type.base_size + RoundUpToWord(elements),
                   fixed};
  }

  const TypeInfo& type;
  size_t length;
  size_t size;  // With the header.
  bool fixed;
};

// Refills mutators' buffers and counts what they take against an allowance. It
// never collects. Callers hold the heap's lock, except for AllocateFromStock().
class Supply {
 public:
  Supply(gc::Context& context, gc::Collector& collector)
      : context_(context), collector_(collector) {}

  // Storage with its header written, or null if the heap is full.
  Object* Allocate(MutatorRecord& mutator, const Request& request);

  // The same, or null if the mutator's stock is not enough.
  static Object* AllocateFromStock(MutatorRecord& mutator,
                                   const Request& request);

  // After Allocate(), lets the mutator go on without the lock for a part of the
  // allowance, and about `most` bytes at most.
  void Restock(MutatorRecord& mutator, const Request& request, uint64_t most);

  // Counts what the mutator has taken from its stock, and ends its credit. All
  // figures here lack that until then.
  void Account(MutatorRecord& mutator);

  // Takes back what the mutator has not used, so that it must come here next.
  void Retire(MutatorRecord& mutator);

  // The same, and takes back its free runs and its blocks to sweep too.
  void Dismiss(MutatorRecord& mutator);

  // Counts memory that is not an object's.
  void Charge(size_t bytes) {
    spent_ += bytes;
    charged_bytes_ += bytes;
  }

  // Whether `size` more bytes are within the allowance.
  bool Allows(size_t size) const {
    return spent_ + size <= allowance_ &&
           (least_room_ == 0 || LeavesRoom(size, least_room_));
  }
  void Renew(size_t allowance);

  // Ends the allowance early, where the heap has only so much room left.
  void set_least_room(size_t bytes) { least_room_ = bytes; }

  // Whether the heap would have `room` after a request of `size` bytes. A small
  // one counts for nothing, since it may fit in a block that is taken already.
  bool LeavesRoom(size_t size, size_t room) const;

  // Whether it has allocated lately. Idle mutators do not count in pacing.
  bool IsActive(const MutatorRecord& mutator) const {
    return consumed_bytes() < mutator.active_until;
  }

  // Never falls. It lacks what each mutator has allocated since it came here.
  uint64_t used_bytes() const { return allocated_bytes_ - unused_bytes_; }

  // These include what is unused in the mutators' buffers.
  uint64_t consumed_bytes() const { return allocated_bytes_ + charged_bytes_; }
  uint64_t allocated_bytes() const { return allocated_bytes_; }
  size_t new_swept_bytes() const { return new_swept_bytes_; }

 private:
  bool Refill(MutatorRecord& mutator, const Request& request);
  gc::Bytes TakeFromNursery(size_t size);
  void Retire(Stock& stock, AllocationBuffer& buffer);
  void RetireBlocks(Stock& stock);
  void GiveBack(Stock& stock, gc::Bytes rest);
  void CountFreeRuns(Stock& stock);
  void CountUnused(MutatorRecord& mutator);
  void Count(size_t bytes) {
    spent_ += bytes;
    allocated_bytes_ += bytes;
  }

  gc::Context& context_;
  gc::Collector& collector_;
  gc::BumpSpace* nursery_ = nullptr;
  size_t allowance_ = 0;
  size_t least_room_ = 0;
  size_t spent_ = 0;
  uint64_t allocated_bytes_ = 0;
  uint64_t unused_bytes_ = 0;
  uint64_t charged_bytes_ = 0;
  size_t new_swept_bytes_ = 0;
};

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_SUPPLY_H_
