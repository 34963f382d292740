#include "gc/trace/backlog.h"

#include <mutex>
#include <utility>

#include "absl/functional/function_ref.h"
#include "gc/object_model.h"
#include "gc/space/block.h"
#include "gc/space/large_object.h"

namespace gleaner::gc {

void Backlog::Add(Object* object) {
  const std::lock_guard lock(mutex_);
  if (Header::Of(object).is_large()) {
    LargeObject* const large = LargeObject::Of(object);
    large->next_pending = std::exchange(large_, large);
    return;
  }
  Header::Update(object,
                 [](Header now) { return now.With(Header::kDeferred); });
  Block* const block = Block::Of(object);
  if (!std::exchange(block->in_backlog, true)) {
    block->next_in_backlog = std::exchange(blocks_, block);
  }
}

void Backlog::DrainAll(absl::FunctionRef<void(Object*)> scan) {
  while (blocks_ != nullptr || large_ != nullptr) {
    if (large_ != nullptr) {
      scan(std::exchange(large_, large_->next_pending)->object());
      continue;
    }
    Block* const block = std::exchange(blocks_, blocks_->next_in_backlog);
    block->in_backlog = false;
    block->ForEachMarkedObject([&](Object* object) {
      const Header header = Header::Of(object);
      if (!header.HasAny(Header::kDeferred)) return;
      header.Without(Header::kDeferred).StoreIn(object);
      scan(object);
    });
  }
}

}  // namespace gleaner::gc
