#include "runtime/supply.h"

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include "gc/object_model.h"
#include "gc/space/block.h"
#include "gleaner/internal/allocation_buffer.h"
#include "gleaner/internal/header.h"
#include "gleaner/internal/mutator_state.h"
#include "gleaner/internal/type_info.h"
#include "heap/align.h"

namespace gleaner::internal {
namespace {

Header HeaderFor(const Request& request) {
  Header header = request.type.prototype->load();
  if (header.type() == TypeIndex{}) header = gc::RegisterType(request.type);
  return request.fixed ? header.With(Header::kFixed) : header;
}

AllocationBuffer& BufferFor(MutatorRecord& mutator, const Request& request) {
  return request.fixed ? mutator.state.fixed : mutator.state.movable;
}

size_t PaddedSize(const Request& request) {
  return request.size + (request.type.aligned_to_16 ? kWordSize : 0);
}

Object* Place(Header header, std::byte* start) {
  Object* const object = Header::ObjectAt(start);
  header.StoreIn(object);
  return object;
}

Object* AllocateInNewRun(MutatorRecord& mutator, const Request& request) {
  AllocationBuffer& buffer = BufferFor(mutator, request);
  mutator.last_run = buffer.remainder();
  std::byte* start = nullptr;
  if (request.type.aligned_to_16) {
    buffer.Bump<true>(request.size, start);
  } else {
    buffer.Bump(request.size, start);
  }
  return Place(HeaderFor(request).Resized(request.size), start);
}

}  // namespace

// One frame, since a heap of small holes comes here every few objects.
[[gnu::flatten]] Object* Supply::AllocateFromStock(MutatorRecord& mutator,
                                                   const Request& request) {
  return request.size <= kMaxSmallSize &&
                 mutator.stock.Refill(BufferFor(mutator, request),
                                      PaddedSize(request), request.fixed)
             ? AllocateInNewRun(mutator, request)
             : nullptr;
}

Object* Supply::Allocate(MutatorRecord& mutator, const Request& request) {
  // Long enough to outlast a thread's slow return from a pause.
  constexpr size_t kActiveFor = 64 * heap::kMiB;
  mutator.active_until = consumed_bytes() + kActiveFor;
  if (request.size <= kMaxSmallSize) {
    Object* const object =
        Refill(mutator, request) ? AllocateInNewRun(mutator, request) : nullptr;
    CountUnused(mutator);
    return object;
  }
  const Header header = HeaderFor(request).Resized(0).With(Header::kFixed);
  std::byte* const start =
      context_.large.Allocate(request.type, request.length, request.size);
  if (start == nullptr) return nullptr;
  Count(request.size);
  return Place(header, start);
}

bool Supply::Refill(MutatorRecord& mutator, const Request& request) {
  Stock& stock = mutator.stock;
  AllocationBuffer& buffer = BufferFor(mutator, request);
  const size_t size = PaddedSize(request);
  Retire(stock, buffer);
  gc::Bytes run;
  if (!request.fixed) {
    RetireBlocks(stock);
    run = TakeFromNursery(size);
    stock.uses_nursery = !run.empty();
  }
  // With no block to be had, movable objects use free runs too.
  if (run.empty()) run = context_.swept.Take(stock.sweeper, size);
  CountFreeRuns(stock);
  if (run.empty()) return false;

  // Under stress, every allocation comes here to be counted.
  const size_t excess = context_.options.stress > 0 ? run.size()
                        : spent_ > allowance_
                            ? heap::AlignUp(spent_ - allowance_, kWordSize)
                            : 0;
  if (excess > 0) [[unlikely]] {
    const size_t kept =
        std::max(size, run.size() - std::min(run.size(), excess));
    GiveBack(stock, run.subspan(kept));
    CountFreeRuns(stock);
    run = run.first(kept);
  }
  buffer.Reset(run);
  return true;
}

gc::Bytes Supply::TakeFromNursery(size_t size) {
  nursery_ = collector_.PrepareNursery();
  const gc::Bytes run =
      nursery_ != nullptr ? nursery_->Take(size) : gc::Bytes();
  Count(run.size());
  return run;
}

void Supply::Restock(MutatorRecord& mutator, const Request& request,
                     uint64_t most) {
  const size_t left = allowance_ - std::min(allowance_, spent_);
  const size_t share = std::min<uint64_t>(left / context_.mutators, most);
  Stock& stock = mutator.stock;
  stock.credit = static_cast<ptrdiff_t>(std::min<size_t>(share, PTRDIFF_MAX));
  if (context_.mutators == 1 || request.size > kMaxSmallSize) return;

  // Together they hold at most a quarter of what is left, so little is unused
  // when one of them finds the allowance spent or the heap full.
  const size_t room = context_.memory.room() / context_.mutators;
  const size_t wanted = std::min(std::min(share, room) / 4 / gc::Block::kSize,
                                 stock.blocks.size());
  if (request.fixed || !stock.uses_nursery) {
    while (stock.sweeper.unswept_count() < wanted && Allows(0) &&
           context_.swept.Lend(stock.sweeper, PaddedSize(request))) {
    }
    return;
  }
  while (stock.blocks_taken < wanted && Allows(0)) {
    const gc::Bytes block = TakeFromNursery(gc::Block::PayloadSize());
    if (block.empty()) break;
    stock.blocks[stock.blocks_taken++] = block;
  }
  CountUnused(mutator);
}

void Supply::Account(MutatorRecord& mutator) {
  CountFreeRuns(mutator.stock);
  CountUnused(mutator);
}

void Supply::CountFreeRuns(Stock& stock) {
  stock.credit = 0;
  const auto taken = static_cast<size_t>(context_.swept.Account(stock.sweeper));
  Count(taken);
  if (!context_.swept.is_marking_new()) new_swept_bytes_ += taken;
  if (context_.mutators > 1) context_.swept.Relieve(stock.sweeper);
}

void Supply::CountUnused(MutatorRecord& mutator) {
  Stock& stock = mutator.stock;
  size_t unused = mutator.state.movable.remainder().size() +
                  mutator.state.fixed.remainder().size();
  for (const gc::Bytes rest :
       std::span(stock.blocks).first(stock.blocks_taken)) {
    unused += rest.size();
  }
  unused_bytes_ += unused - std::exchange(stock.unused_bytes, unused);
}

void Supply::Retire(MutatorRecord& mutator) {
  RetireBlocks(mutator.stock);
  Retire(mutator.stock, mutator.state.movable);
  Retire(mutator.stock, mutator.state.fixed);
  Account(mutator);
  mutator.last_run = {};
}

void Supply::Dismiss(MutatorRecord& mutator) {
  Retire(mutator);
  context_.swept.Dismiss(mutator.stock.sweeper);
}

void Supply::Retire(Stock& stock, AllocationBuffer& buffer) {
  GiveBack(stock, buffer.remainder());
  buffer.Reset();
}

void Supply::RetireBlocks(Stock& stock) {
  for (const gc::Bytes rest :
       std::span(stock.blocks).first(stock.blocks_taken)) {
    GiveBack(stock, rest);
  }
  // A smaller nursery may need less of a reserve.
  if (stock.blocks_used < stock.blocks_taken) collector_.PrepareNursery();
  stock.blocks_used = stock.blocks_taken = 0;
}

void Supply::GiveBack(Stock& stock, gc::Bytes rest) {
  if (rest.empty()) return;
  if (nursery_ != nullptr &&
      gc::Block::Of(rest.data())->state == gc::Block::State::kBump) {
    spent_ -= rest.size();
    allocated_bytes_ -= rest.size();
    nursery_->GiveBack(rest);
  } else {
    context_.swept.GiveBack(stock.sweeper, rest);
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
