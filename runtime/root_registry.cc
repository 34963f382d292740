#include "runtime/root_registry.h"

#include <cstddef>
#include <mutex>

#include "absl/functional/function_ref.h"
#include "gc/object_model.h"
#include "gleaner/fatal.h"
#include "gleaner/internal/global_node.h"
#include "gleaner/internal/mutator_state.h"
#include "gleaner/internal/slot.h"
#include "gleaner/roots.h"
#include "gleaner/tracer.h"

namespace gleaner::internal {

void RootRegistry::Attach(MutatorState& mutator) {
  const std::lock_guard lock(mutex_);
  if (mutator_ != nullptr) {
    Fatal(
        "a Runtime has one Mutator at a time: pass the first by reference, or "
        "destroy it");
  }
  mutator_ = &mutator;
}

void RootRegistry::Detach() {
  const std::lock_guard lock(mutex_);
  for (const List<HandleNode>* list : {&mutator_->handles, &mutator_->pins}) {
    list->ForEach([](HandleNode* node) {
      Slot(&node->word).Retarget(nullptr);
      node->state = nullptr;
      node->Unlink();
    });
  }
  mutator_->runtime = nullptr;
  mutator_ = nullptr;
}

void RootRegistry::Abandon() {
  const std::lock_guard lock(mutex_);
  globals_.ForEach([](GlobalNode* global) {
    Slot(&global->cell_.word).Retarget(nullptr);
    global->runtime_ = nullptr;
    global->Unlink();
  });
  callbacks_.ForEach([](Roots* roots) {
    roots->runtime_ = nullptr;
    roots->Unlink();
  });
}

size_t RootRegistry::Trace(gc::SlotTracer& tracer) {
  size_t count = 0;
  if (mutator_ != nullptr) {
    for (const List<HandleNode>* list : {&mutator_->handles, &mutator_->pins}) {
      list->ForEach([&](HandleNode* node) {
        ++count;
        if (AddressIn(node->word) != nullptr) tracer.Append(Slot(&node->word));
      });
    }
  }
  globals_.ForEach([&](GlobalNode* global) {
    ++count;
    if (AddressIn(global->cell_.word) == nullptr) return;
    if (global->strength_ == GlobalNode::Strength::kWeak) {
      tracer.Discover(global->cell_, CellKind::kWeak);
    } else {
      tracer.Append(Slot(&global->cell_.word));
    }
  });
  RootTracer root_tracer(tracer);
  callbacks_.ForEach([&](Roots* roots) { roots->trace_(root_tracer); });
  return count + root_tracer.count();
}

void RootRegistry::ForEachPinned(absl::FunctionRef<void(Object*)> visit) {
  if (mutator_ == nullptr) return;
  mutator_->pins.ForEach([&](HandleNode* pin) { visit(AddressIn(pin->word)); });
}

}  // namespace gleaner::internal
