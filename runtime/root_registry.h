#ifndef GLEANER_RUNTIME_ROOT_REGISTRY_H_
#define GLEANER_RUNTIME_ROOT_REGISTRY_H_

#include <cstddef>
#include <functional>
#include <mutex>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "gc/object_model.h"
#include "gc/trace/traversal.h"
#include "gleaner/describer.h"
#include "gleaner/internal/global_node.h"
#include "gleaner/internal/link.h"
#include "gleaner/internal/mutator_state.h"
#include "gleaner/roots.h"
#include "runtime/world.h"

namespace gleaner::internal {

// A runtime's roots: its mutators' handles and pins, Globals and Roots.
class RootRegistry final : public gc::RootSet {
 public:
  explicit RootRegistry(const World& world) : world_(world) {}

  // Guards the Globals and Roots. A collection holds it, and the destructors
  // that a collection runs may take it again.
  std::recursive_mutex& mutex() { return mutex_; }

  // Empties a mutator's handles and pins.
  static void Abandon(MutatorState& mutator);

  // The caller holds mutex().
  void Add(GlobalNode* global) { globals_.PushBack(global); }
  void Add(Roots* roots) { callbacks_.PushBack(roots); }

  // Empties every root and cuts its tie to the runtime.
  void Abandon();

  size_t Trace(gc::SlotTracer& tracer) override;
  void ForEachPinned(absl::FunctionRef<void(Object*)> visit) override;

  // Trace(), with a call of `begin` before each kind of root and each Roots.
  using BeginGroup = absl::FunctionRef<void(
      std::string_view name, const std::function<void(Describer&)>& describe)>;
  size_t TraceGroups(gc::SlotTracer& tracer, BeginGroup begin);

 private:
  const World& world_;
  std::recursive_mutex mutex_;

  List<GlobalNode> globals_;
  List<Roots> callbacks_;
};

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_ROOT_REGISTRY_H_
