#include "gc/space/swept_space.h"

#include <cstddef>

#include "gc/object_model.h"
#include "gc/space/block.h"

namespace gleaner::gc {
namespace {

constexpr size_t kRoomyFreeBytes = Block::kSize / 8;

// Keeps one big request from sweeping the whole space.
constexpr size_t kSweepsBeforeGrowing = 8;

}  // namespace

Bytes SweptSpace::SweepOrGrow(size_t size) {
  if (const Bytes run = Sweep(roomy_, size, kSweepsBeforeGrowing);
      !run.empty()) {
    return run;
  }
  if (Block* const block = Block::Create(memory_)) {
    block->ClearMarks();
    Adopt(block);
    return block->payload();
  }
  const Bytes run = Sweep(roomy_, size, blocks_);
  return run.empty() ? Sweep(crowded_, size, blocks_) : run;
}

Bytes SweptSpace::Sweep(List<Block>& blocks, size_t size, size_t limit) {
  for (; limit > 0 && !blocks.empty(); --limit) {
    Block* const block = blocks.front();
    unsettled_.PushBack(block);
    block->state = Block::State::kPassed;
    block->ForEachFreeRun([&](Bytes run) { runs_.Add(run); });
    if (const Bytes run = runs_.Take(size); !run.empty()) return run;
  }
  return {};
}

void SweptSpace::Adopt(Block* block) {
  ++blocks_;
  Unsettle(block);
}

void SweptSpace::Free(Bytes object) {
  Block::Unmark(object);
  Block* const block = Block::Of(object.data());
  if (block->state != Block::State::kChanged) Unsettle(block);
}

void SweptSpace::Unsettle(Block* block) {
  unsettled_.PushBack(block);
  block->state = Block::State::kChanged;
}

void SweptSpace::ClearMarks() {
  unsettled_.TakeAll(roomy_);
  unsettled_.TakeAll(crowded_);
  unsettled_.ForEach([](Block* block) {
    block->state = Block::State::kChanged;
    block->ClearMarks();
  });
}

void SweptSpace::Settle() {
  runs_.Clear();
  unsettled_.ForEach([&](Block* block) {
    const size_t marked = block->CountMarkedBytes();
    settled_bytes_ = settled_bytes_ - block->counted_bytes + marked;
    block->counted_bytes = marked;
    if (marked == 0) {
      --blocks_;
      block->Destroy(memory_);
      return;
    }
    if (memory_.scrubs()) {
      block->ForEachFreeRun([&](Bytes run) { memory_.Scrub(run); });
    }
    // Runs that suited no request are not swept again and again.
    const bool roomy = block->state == Block::State::kChanged &&
                       Block::PayloadSize() - marked >= kRoomyFreeBytes;
    (roomy ? roomy_ : crowded_).PushBack(block);
    block->state = Block::State::kSettled;
  });
}

}  // namespace gleaner::gc
