#ifndef GLEANER_RUNTIME_ROOT_REGISTRY_H_
#define GLEANER_RUNTIME_ROOT_REGISTRY_H_

#include <atomic>
#include <cstddef>
#include <functional>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "base/check.h"
#include "base/lock.h"
#include "gc/object/object_model.h"
#include "gc/space/mark_space.h"
#include "gc/trace/traversal.h"
#include "gleaner/describer.h"
#include "gleaner/internal/global_node.h"
#include "gleaner/internal/link.h"
#include "gleaner/internal/mutator_state.h"
#include "gleaner/roots.h"
#include "gleaner/stack_range.h"
#include "gleaner/stats.h"
#include "gleaner/weak_hook.h"
#include "runtime/world.h"

namespace gleaner::internal {

// A runtime's roots: its mutators' handles, pins and stacks, Globals and Roots.
class RootRegistry final : public gc::RootSet {
 public:
  // `callbacks_lock` guards the list of Roots. A pause holds it.
  RootRegistry(const World& world, AmbiguousRoots& in_ranges,
               base::RecursiveLock& callbacks_lock)
      : world_(world), in_ranges_(in_ranges), callbacks_lock_(callbacks_lock) {}

  // Empties a mutator's handles and pins.
  static void Abandon(MutatorState& mutator);

  // Only a mutator's thread may add a Global, or forget the cells that no
  // Global shares any more. Among the young, that takes amortized constant
  // time.
  void Add(GlobalCell* cell);
  void ForgetDroppedYoungGlobalsIfMany();

  // Before a collection. A minor one looks only at some of the old cells, in
  // turn. It calls `forget` with the target of each strong one that it forgets,
  // and returns how many old ones it looked at.
  size_t ForgetDroppedGlobals(CollectionKind kind,
                              absl::FunctionRef<void(Object*)> forget);
  // After one, ages the cells whose targets have no stage in the mask `young`.
  void PromoteGlobals(uint64_t young);

  void Add(Roots* roots) {
    GLEANER_DCHECK(callbacks_lock_.is_held_here());
    callbacks_.PushBack(roots);
  }

  void Add(WeakHook* hook) {
    GLEANER_DCHECK(callbacks_lock_.is_held_here());
    hooks_.PushBack(hook);
  }
  void Add(StackRange* stack) {
    GLEANER_DCHECK(callbacks_lock_.is_held_here());
    stacks_.PushBack(stack);
  }
  // Keeps what `node` refers to for as long as the runtime lasts.
  void AddPermanent(const GlobalNode& node);
  bool has_weak_hooks() const override { return !hooks_.empty(); }
  static void DeclareByValue(Roots& roots) { roots.traces_by_value_ = true; }
  // It waits until no pause is under way.
  static void SetDescribe(Roots& roots,
                          std::function<void(Describer&)> describe);

  // Empties every root and cuts its tie to the runtime.
  void Abandon();

  size_t Trace(gc::SlotTracer& tracer, gc::RootScope scope) override;
  void ForEachPinned(absl::FunctionRef<void(Object*)> visit) override;

  void TraceThoseByValue(gc::SlotTracer& tracer) override;
  void RunWeakHooks(Liveness& liveness) override {
    hooks_.ForEach([&](WeakHook* hook) { hook->hook_(liveness); });
  }
  bool IsHandle(const std::byte* place) const override;
  void WhileUnlocked(absl::FunctionRef<void()> run) override;

  base::Lock& globals_lock() { return globals_lock_; }

  // Trace(), with a call of `begin` before each kind of root and each Roots.
  static constexpr std::string_view kStacks = "stacks";  // A group's name.
  using BeginGroup = absl::FunctionRef<void(
      std::string_view name, const std::function<void(Describer&)>& describe)>;
  size_t TraceGroups(gc::SlotTracer& tracer, gc::RootScope scope,
                     BeginGroup begin);

 private:
  void ForgetDroppedYoungGlobals();
  void ForEachStack(absl::FunctionRef<void(AmbiguousRoots&)> visit) const;

  const World& world_;
  AmbiguousRoots& in_ranges_;
  base::RecursiveLock& callbacks_lock_;
  // A pause reads these without the lock, since no other mutator runs.
  base::Lock globals_lock_{base::LockRank::kGlobals};
  std::vector<GlobalCell*> globals_;  // The old ones first.
  std::vector<GlobalNode> permanent_;
  size_t old_globals_ = 0;
  size_t traced_globals_ = 0;   // A destructor may add more afterwards.
  size_t next_old_global_ = 0;  // To see whether it was dropped.
  std::atomic<size_t> globals_until_many_ = 0;
  List<Roots> callbacks_;
  List<WeakHook> hooks_;
  List<StackRange> stacks_;
};

// Looks up the objects of all mutators' ArgumentPins. It is for the start of a
// pause, once their buffers are retired.
void ResolveArgumentPins(const World& world, gc::MarkSpace& space);

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_ROOT_REGISTRY_H_
