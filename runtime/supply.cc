#include "runtime/supply.h"

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <optional>

#include "gc/object_model.h"
#include "gc/space/block.h"
#include "gleaner/internal/allocation_buffer.h"
#include "gleaner/internal/header.h"
#include "gleaner/internal/mutator_state.h"
#include "gleaner/internal/type_info.h"
#include "heap/align.h"

namespace gleaner::internal {
namespace {

Header PrototypeOf(const TypeInfo& type) {
  const Header prototype = type.prototype->load();
  return prototype.type() != TypeIndex{} ? prototype : gc::RegisterType(type);
}

}  // namespace

// One frame, since a heap of small holes comes here every few objects.
[[gnu::flatten]] Object* Supply::Allocate(MutatorRecord& mutator,
                                          const Request& request) {
  Header header = PrototypeOf(request.type);
  if (request.fixed) header = header.With(Header::kFixed);
  std::byte* start = nullptr;
  if (request.size > kMaxSmallSize) {
    start = context_.large.Allocate(request.type, request.length, request.size);
    if (start == nullptr) return nullptr;
    header = header.Resized(0).With(Header::kFixed);
    spent_ += request.size;
    allocated_bytes_ += request.size;
  } else {
    AllocationBuffer& buffer =
        request.fixed ? mutator.state.fixed : mutator.state.movable;
    const bool aligned = request.type.aligned_to_16;
    if (!Refill(buffer, request.size + (aligned ? kWordSize : 0),
                request.fixed)) {
      return nullptr;
    }
    mutator.last_run = buffer.remainder();
    if (aligned) {
      buffer.Bump<true>(request.size, start);
    } else {
      buffer.Bump(request.size, start);
    }
    header = header.Resized(request.size);
  }
  Object* const object = Header::ObjectAt(start);
  header.StoreIn(object);
  return object;
}

bool Supply::Refill(AllocationBuffer& buffer, size_t size, bool fixed) {
  Retire(buffer);
  gc::Bytes run;
  if (!fixed) {
    nursery_ = collector_.PrepareNursery();
    if (nursery_ != nullptr) run = nursery_->Take(size);
  }
  // With no block to be had, movable objects use free runs too.
  if (run.empty()) {
    run = context_.swept.Take(size);
    if (run.empty()) return false;
    if (!context_.swept.is_marking_new()) new_swept_bytes_ += run.size();
  }
  spent_ += run.size();
  allocated_bytes_ += run.size();

  // Under stress, every allocation comes here to be counted.
  const size_t excess = context_.options.stress > 0 ? run.size()
                        : spent_ > allowance_
                            ? heap::AlignUp(spent_ - allowance_, kWordSize)
                            : 0;
  if (excess > 0) [[unlikely]] {
    const size_t kept =
        std::max(size, run.size() - std::min(run.size(), excess));
    GiveBack(run.subspan(kept));
    run = run.first(kept);
  }
  buffer.Reset(run);
  return true;
}

void Supply::Retire(MutatorRecord& mutator) {
  Retire(mutator.state.movable);
  Retire(mutator.state.fixed);
  mutator.last_run = {};
}

void Supply::Retire(AllocationBuffer& buffer) {
  GiveBack(buffer.remainder());
  buffer.Reset();
}

void Supply::GiveBack(gc::Bytes rest) {
  if (rest.empty()) return;
  spent_ -= rest.size();
  allocated_bytes_ -= rest.size();
  if (nursery_ != nullptr &&
      gc::Block::Of(rest.data())->state == gc::Block::State::kBump) {
    nursery_->GiveBack(rest);
  } else {
    if (!context_.swept.is_marking_new()) new_swept_bytes_ -= rest.size();
    context_.swept.GiveBack(rest);
  }
}

bool Supply::LeavesRoom(size_t size, size_t room) const {
  return context_.memory.room() >= room + (size > kMaxSmallSize ? size : 0);
}

void Supply::Renew(size_t allowance) {
  allowance_ = allowance;
  spent_ = 0;
  new_swept_bytes_ = 0;
}

}  // namespace gleaner::internal
