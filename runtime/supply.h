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

namespace gleaner::internal {

// What a mutator asks for on the slow path.
struct Request {
  // Nothing if the size overflows, or is more than any heap can hold.
  static std::optional<Request> For(const TypeInfo& type, size_t length,
                                    bool fixed);

  const TypeInfo& type;
  size_t length;
  size_t size;  // With the header.
  bool fixed;
};

// Refills a mutator's buffers and counts what it takes against an allowance.
// It never collects.
class Supply {
 public:
  Supply(gc::Context& context, gc::Collector& collector)
      : context_(context), collector_(collector) {}

  // Storage with its header written, or null if the heap is full.
  Object* Allocate(MutatorState& mutator, const Request& request);

  // Takes back what the mutator has not used, so that it must come here next.
  void Retire(MutatorState& mutator);

  // Counts memory that is not an object's.
  void Charge(size_t bytes) { spent_ += bytes; }

  // Whether `size` more bytes are within the allowance.
  bool Allows(size_t size) const { return spent_ + size <= allowance_; }
  void Renew(size_t allowance);

  // Both include what is unused in the mutator's buffers.
  uint64_t allocated_bytes() const { return allocated_bytes_; }
  size_t new_swept_bytes() const { return new_swept_bytes_; }

 private:
  bool Refill(AllocationBuffer& buffer, size_t size, bool fixed);
  void Retire(AllocationBuffer& buffer);
  void GiveBack(gc::Bytes rest);

  gc::Context& context_;
  gc::Collector& collector_;
  gc::BumpSpace* nursery_ = nullptr;
  size_t allowance_ = 0;
  size_t spent_ = 0;
  uint64_t allocated_bytes_ = 0;
  size_t new_swept_bytes_ = 0;
};

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_SUPPLY_H_
