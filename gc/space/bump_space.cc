#include "gc/space/bump_space.h"

#include <utility>

#include "base/check.h"

namespace gleaner::gc {

Bytes BumpSpace::Take(size_t size) {
  GLEANER_DCHECK(size > 0 && size <= Block::PayloadSize());
  if (rest_.size() < size) {
    Block* const block = Block::Create(memory_);
    if (block == nullptr) return {};
    blocks_.PushBack(block);
    held_bytes_ += Block::kSize;
    rest_ = block->payload();
  }
  Block::Of(rest_.data())->top = rest_.data() + rest_.size();
  used_bytes_ += rest_.size();
  return std::exchange(rest_, {});
}

void BumpSpace::GiveBack(Bytes rest) {
  if (rest.empty()) return;
  GLEANER_DCHECK(rest.size() <= used_bytes_);
  GLEANER_DCHECK(Block::Of(rest.data())->state == Block::State::kBump);
  used_bytes_ -= rest.size();
  Block* const block = Block::Of(rest.data());
  if (rest.size() == Block::PayloadSize()) {
    held_bytes_ -= Block::kSize;
    return block->Destroy(memory_);
  }
  // Other objects may follow it, now or later.
  FreeRuns::Fill(rest);
  if (block->top != rest.data() + rest.size()) return;
  block->top = rest.data();
  if (rest.size() > rest_.size()) rest_ = rest;
}

void BumpSpace::Release(SweptSpace& swept) {
  if (base::kDcheckIsOn) CheckInvariants();
  blocks_.ForEach([&](Block* block) {
    if (block->state == Block::State::kRetained) {
      swept.Adopt(block);
    } else {
      block->Destroy(memory_);
    }
  });
  rest_ = {};
  used_bytes_ = held_bytes_ = 0;
}

void BumpSpace::CheckInvariants() const {
  size_t held = 0;
  blocks_.ForEach([&](const Block* block) {
    GLEANER_DCHECK(block->state == Block::State::kBump ||
                   block->state == Block::State::kRetained);
    block->CheckInvariants();
    held += Block::kSize;
  });
  GLEANER_DCHECK(held == held_bytes_ && used_bytes_ <= held_bytes_);
  GLEANER_DCHECK(rest_.empty() || Block::Of(rest_.data())->top <= rest_.data());
}

}  // namespace gleaner::gc
