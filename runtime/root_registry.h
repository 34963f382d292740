#ifndef GLEANER_RUNTIME_ROOT_REGISTRY_H_
#define GLEANER_RUNTIME_ROOT_REGISTRY_H_

#include <cstddef>
#include <mutex>

#include "absl/functional/function_ref.h"
#include "gc/object_model.h"
#include "gc/trace/traversal.h"
#include "gleaner/internal/global_node.h"
#include "gleaner/internal/link.h"
#include "gleaner/internal/mutator_state.h"
#include "gleaner/roots.h"

namespace gleaner::internal {

// A runtime's roots: its mutator's handles and pins, Globals and Roots.
class RootRegistry final : public gc::RootSet {
 public:
  // Guards the Globals and Roots. A collection holds it, and the destructors
  // that a collection runs may take it again.
  std::recursive_mutex& mutex() { return mutex_; }

  MutatorState* mutator() const { return mutator_; }
  void Attach(MutatorState& mutator);

  // Empties the mutator's handles and pins, and forgets it.
  void Detach();

  // The caller holds mutex().
  void Add(GlobalNode* global) { globals_.PushBack(global); }
  void Add(Roots* roots) { callbacks_.PushBack(roots); }

  // Empties every root and cuts its tie to the runtime.
  void Abandon();

  size_t Trace(gc::SlotTracer& tracer) override;
  void ForEachPinned(absl::FunctionRef<void(Object*)> visit) override;

 private:
  std::recursive_mutex mutex_;
  MutatorState* mutator_ = nullptr;
  List<GlobalNode> globals_;
  List<Roots> callbacks_;
};

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_ROOT_REGISTRY_H_
