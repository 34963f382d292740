#include "gc/trace/overflow_list.h"

#include <mutex>
#include <utility>

#include "base/check.h"
#include "gc/space/mark_space.h"

namespace gleaner::gc {

void OverflowList::Add(Object* object) {
  GLEANER_DCHECK(IsMarked(object));
  const std::lock_guard lock(mutex_);
  if (Header::Of(object).is_large()) {
    LargeObject* const large = LargeObject::Of(object);
    large->next_pending = std::exchange(large_, large);
    return;
  }
  Header::Update(object,
                 [](Header now) { return now.With(Header::kOverflowed); });
  Block* const block = Block::Of(object);
  if (!std::exchange(block->in_overflow_list, true)) {
    block->next_in_overflow_list = std::exchange(blocks_, block);
  }
}

void OverflowList::Drain(absl::FunctionRef<void(Object*)> scan) {
  while (!empty()) {
    if (large_ != nullptr) {
      scan(std::exchange(large_, large_->next_pending)->object());
      continue;
    }
    Block* const block = std::exchange(blocks_, blocks_->next_in_overflow_list);
    block->in_overflow_list = false;
    block->ForEachMarkedObject([&](Object* object) {
      const Header header = Header::Of(object);
      if (!header.HasAny(Header::kOverflowed)) return;
      header.Without(Header::kOverflowed).StoreIn(object);
      scan(object);
    });
  }
}

}  // namespace gleaner::gc
