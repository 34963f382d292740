#include "gc/space/bump_space.h"

#include <cstddef>
#include <utility>

#include "gc/object_model.h"
#include "gc/space/block.h"
#include "gc/space/swept_space.h"

namespace gleaner::gc {

Bytes BumpSpace::Take(size_t size) {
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
  used_bytes_ -= rest.size();
  Block* const block = Block::Of(rest.data());
  if (rest.size() == Block::PayloadSize()) {
    held_bytes_ -= Block::kSize;
    return block->Destroy(memory_);
  }
  // Another mutator's objects may follow.
  if (block->top != rest.data() + rest.size()) return;
  block->top = rest.data();
  if (rest.size() > rest_.size()) rest_ = rest;
}

void BumpSpace::Release(SweptSpace& heir) {
  blocks_.ForEach([&](Block* block) {
    if (block->state == Block::State::kRetained) {
      heir.Adopt(block);
    } else {
      block->Destroy(memory_);
    }
  });
  rest_ = {};
  used_bytes_ = held_bytes_ = 0;
}

Block* BumpSpace::BlockAfter(const Block* block) const {
  Link* const next = block != nullptr ? block->next() : blocks_.head()->next();
  return next != blocks_.head() ? static_cast<Block*>(next) : nullptr;
}

}  // namespace gleaner::gc
