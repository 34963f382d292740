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

void RootRegistry::Abandon(MutatorState& mutator) {
  for (const List<HandleNode>* list : {&mutator.handles, &mutator.pins}) {
    list->ForEach([](HandleNode* node) {
      Slot(&node->word).Retarget(nullptr);
      node->state = nullptr;
      node->Unlink();
    });
  }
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
  return TraceGroups(tracer, [](std::string_view, const auto&) {});
}

size_t RootRegistry::TraceGroups(gc::SlotTracer& tracer, BeginGroup begin) {
  size_t count = 0;
  for (const auto list : {&MutatorState::handles, &MutatorState::pins}) {
    begin(list == &MutatorState::handles ? "handles" : "pins", nullptr);
    world_.mutators().ForEach([&](MutatorRecord* record) {
      (record->state.*list).ForEach([&](HandleNode* node) {
        ++count;
        if (AddressIn(node->word) != nullptr) tracer.Append(Slot(&node->word));
      });
    });
  }
  begin("Globals", nullptr);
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
  callbacks_.ForEach([&](Roots* roots) {
    begin("Roots", roots->describe_);
    roots->trace_(root_tracer);
  });
  return count + root_tracer.count_;
}

void RootRegistry::ForEachPinned(absl::FunctionRef<void(Object*)> visit) {
  world_.mutators().ForEach([&](MutatorRecord* record) {
    record->state.pins.ForEach(
        [&](HandleNode* pin) { visit(AddressIn(pin->word)); });
  });
}

}  // namespace gleaner::internal
