#include "runtime/root_registry.h"

#include <algorithm>
#include <mutex>
#include <span>
#include <utility>

#include "gleaner/internal/slot.h"
#include "gleaner/tracer.h"

namespace gleaner::internal {
namespace {

// Calling a Roots callback costs about as much as visiting this many roots.
constexpr size_t kRootsPerCallback = 4;

}  // namespace

void RootRegistry::Abandon(MutatorState& mutator) {
  for (const List<HandleNode>* list : {&mutator.handles, &mutator.pins}) {
    list->ForEach([](HandleNode* node) {
      Slot(&node->word).Retarget(nullptr);
      node->state = nullptr;
      node->Unlink();
    });
  }
  mutator.wide_roots.ForEach([](RootNode* node) { node->Abandon(); });
}

void RootRegistry::Add(GlobalCell* cell) {
  GLEANER_DCHECK(cell->owners == 2 && AddressIn(cell->word) != nullptr);
  const std::lock_guard guard(globals_lock_);
  globals_.push_back(cell);
  if (globals_until_many_ > 0) --globals_until_many_;
}

void RootRegistry::AddPermanent(const GlobalNode& node) {
  const std::lock_guard guard(globals_lock_);
  permanent_.push_back(node);
}

void RootRegistry::ForgetDroppedYoungGlobals() {
  constexpr size_t kFewGlobals = 64;
  const std::lock_guard guard(globals_lock_);
  const auto dropped =
      std::remove_if(globals_.begin() + static_cast<ptrdiff_t>(old_globals_),
                     globals_.end(), [](GlobalCell* cell) {
                       // Only an owner can add another, so the count stays at
                       // one.
                       if (cell->owners > 1) return false;
                       cell->Release();
                       return true;
                     });
  globals_.erase(dropped, globals_.end());
  globals_until_many_ = globals_.size() - old_globals_ + kFewGlobals;
}

void RootRegistry::ForgetDroppedYoungGlobalsIfMany() {
  if (globals_until_many_ == 0) ForgetDroppedYoungGlobals();
}

size_t RootRegistry::ForgetDroppedGlobals(
    CollectionKind kind, absl::FunctionRef<void(Object*)> forget) {
  constexpr size_t kOldGlobalsPerMinor = 1024;
  ForgetDroppedYoungGlobals();
  if (kind == CollectionKind::kFull || next_old_global_ >= old_globals_) {
    next_old_global_ = 0;
  }
  size_t looked_at = 0;
  for (; next_old_global_ < old_globals_ &&
         (kind == CollectionKind::kFull || looked_at < kOldGlobalsPerMinor);
       ++looked_at) {
    GlobalCell* const cell = globals_[next_old_global_];
    if (cell->owners > 1) {
      ++next_old_global_;
      continue;
    }
    if (cell->strength == GlobalCell::Strength::kStrong) {
      forget(AddressIn(cell->word));
    }
    cell->Release();
    globals_[next_old_global_] = globals_[--old_globals_];
    globals_[old_globals_] = globals_.back();
    globals_.pop_back();
  }
  traced_globals_ = globals_.size();
  return looked_at;
}

void RootRegistry::PromoteGlobals(uint64_t young) {
  for (size_t i = old_globals_; i < traced_globals_; ++i) {
    const Object* const target = AddressIn(globals_[i]->word);
    if (target == nullptr || !Header::Of(target).HasAny(young)) {
      std::swap(globals_[i], globals_[old_globals_++]);
    }
  }
  traced_globals_ = 0;
}

void RootRegistry::WhileUnlocked(absl::FunctionRef<void()> run) {
  GLEANER_DCHECK(callbacks_lock_.is_held_here());
  callbacks_lock_.unlock();
  run();
  callbacks_lock_.lock();
}

void RootRegistry::Abandon() {
  for (GlobalCell* const cell : std::exchange(globals_, {})) {
    Slot(&cell->word).Retarget(nullptr);
    cell->runtime = nullptr;
    cell->Release();
  }
  const std::lock_guard guard(callbacks_lock_);
  callbacks_.ForEach([](Roots* roots) {
    roots->runtime_ = nullptr;
    roots->Unlink();
  });
  hooks_.ForEach([](WeakHook* hook) {
    hook->runtime_ = nullptr;
    hook->Unlink();
  });
  stacks_.ForEach([](StackRange* stack) {
    stack->runtime_ = nullptr;
    stack->Unlink();
  });
}

size_t RootRegistry::Trace(gc::SlotTracer& tracer, gc::RootScope scope) {
  return TraceGroups(tracer, scope, [](std::string_view, const auto&) {});
}

size_t RootRegistry::TraceGroups(gc::SlotTracer& tracer, gc::RootScope scope,
                                 BeginGroup begin) {
  GLEANER_DCHECK(callbacks_lock_.is_held_here());
  size_t count = 0;
  RootTracer root_tracer(tracer);
  const auto trace_node = [&](HandleNode* node) {
    ++count;
    if (AddressIn(node->word) != nullptr) tracer.Append(Slot(&node->word));
  };
  begin("handles", nullptr);
  world_.mutators().ForEach([&](MutatorRecord* record) {
    record->state.handles.ForEach(trace_node);
    record->state.wide_roots.ForEach([&](RootNode* node) {
      ++count;
      node->Trace(root_tracer);
    });
  });
  begin("pins", nullptr);
  world_.mutators().ForEach([&](MutatorRecord* record) {
    record->state.pins.ForEach(trace_node);
    count += record->argument_pins.size();
    for (ArgumentPin& pin : record->argument_pins) {
      if (pin.object != nullptr) tracer.Append(Slot(&pin.object));
    }
  });
  world_.mutators().ForEach([&](MutatorRecord* record) {
    if (record->locals == nullptr) return;
    begin("locals", nullptr);
    count += record->locals->Trace(tracer);
  });
  ForEachStack([&](AmbiguousRoots& stack) {
    if (stack.words_scanned() > 0) begin(kStacks, nullptr);
    count += stack.words_scanned();
    for (Object*& object : stack.objects()) tracer.Append(Slot(&object));
  });
  begin("Globals", nullptr);
  const size_t first = scope == gc::RootScope::kAll     ? 0
                       : scope == gc::RootScope::kYoung ? old_globals_
                                                        : globals_.size();
  count += globals_.size() - first;
  for (GlobalCell* const cell : std::span(globals_).subspan(first)) {
    if (AddressIn(cell->word) == nullptr) continue;
    if (cell->strength == GlobalCell::Strength::kWeak) {
      tracer.Discover(*cell, CellKind::kWeak);
    } else {
      tracer.Append(Slot(&cell->word));
    }
  }
  callbacks_.ForEach([&](Roots* roots) {
    begin("Roots", roots->describe_);
    roots->trace_(root_tracer);
    count += kRootsPerCallback;
  });
  return count;
}

void RootRegistry::ForEachStack(
    absl::FunctionRef<void(AmbiguousRoots&)> visit) const {
  world_.mutators().ForEach(
      [&](MutatorRecord* record) { visit(record->stack_roots); });
  visit(in_ranges_);
}

void RootRegistry::ForEachPinned(absl::FunctionRef<void(Object*)> visit) {
  ForEachStack([&](AmbiguousRoots& stack) {
    for (Object* const object : stack.objects()) visit(object);
  });
  world_.mutators().ForEach([&](MutatorRecord* record) {
    record->state.pins.ForEach(
        [&](HandleNode* pin) { visit(AddressIn(pin->word)); });
    for (const ArgumentPin& pin : record->argument_pins) {
      if (pin.object != nullptr) visit(pin.object);
    }
    if (record->locals != nullptr) {
      record->locals->ForEach(Locals::Mark::kPinned, visit);
    }
  });
}

void RootRegistry::TraceThoseByValue(gc::SlotTracer& tracer) {
  RootTracer root_tracer(tracer);
  callbacks_.ForEach([&](Roots* roots) {
    if (roots->traces_by_value_) roots->trace_(root_tracer);
  });
}

bool RootRegistry::IsHandle(const std::byte* place) const {
  const auto is_at_place = [&](HandleNode* node) {
    return Slot(&node->word).address() == place;
  };
  return world_.mutators().Find([&](const MutatorRecord* record) {
    return record->state.handles.Find(is_at_place) != nullptr ||
           record->state.pins.Find(is_at_place) != nullptr;
  }) != nullptr;
}

}  // namespace gleaner::internal
