#ifndef GLEANER_ROOTS_H_
#define GLEANER_ROOTS_H_

#include <functional>
#include <utility>

#include "gleaner/describer.h"
#include "gleaner/handle.h"
#include "gleaner/internal/global_node.h"
#include "gleaner/internal/link.h"
#include "gleaner/internal/read_barrier.h"
#include "gleaner/internal/reference.h"
#include "gleaner/mutator.h"
#include "gleaner/runtime.h"
#include "gleaner/tracer.h"

namespace gleaner {

// Registers an interpreter's own storage for as long as this object lives. The
// interpreter then reads and writes it with no handle and no barrier.
//
//   gleaner::Roots roots(runtime, [&](gleaner::RootTracer& tracer) {
//     tracer(std::span(stack, top));
//     tracer(globals, current_module);
//   });
//
// A collection may call the callback several times, and needs the same answer
// each time. It runs on any mutator's thread, while the others are stopped.
// Reporting a place twice is harmless.
class Roots : private internal::Link {
 public:
  Roots(Runtime& runtime, std::function<void(RootTracer&)> trace,
        std::function<void(Describer&)> describe = nullptr);
  Roots(const Roots&) = delete;
  Roots& operator=(const Roots&) = delete;
  ~Roots();

 private:
  friend class internal::RootRegistry;
  friend class internal::List<Roots>;

  internal::RuntimeCore* runtime_;
  std::function<void(RootTracer&)> trace_;
  std::function<void(Describer&)> describe_;
};

namespace internal {

template <typename T, GlobalNode::Strength kStrength>
class BasicGlobal {
 public:
  BasicGlobal() : node_(nullptr, ToWord(Ref<T>{}), kStrength) {}
  explicit BasicGlobal(const Handle<T>& handle)
      : node_(HasTarget(handle.get()) ? Access::Contents(handle).state->runtime
                                      : nullptr,
              ToWord(handle.get()), kStrength) {}

  Handle<T> Get(Mutator& mutator) const {
    return mutator.Root(
        ReadWeak<Ref<T>>(node_.Read(Access::Contents(mutator).runtime)));
  }

  void reset() { *this = BasicGlobal(); }

 private:
  GlobalNode node_;
};

}  // namespace internal

// A root that belongs to the runtime, not to a mutator: any thread may copy,
// assign or destroy one. It becomes empty if it outlives the runtime.
//
//   gleaner::Global<Pair> saved(handle);
//   gleaner::Handle<Pair> again = saved.Get(mutator);
template <typename T>
using Global =
    internal::BasicGlobal<T, internal::GlobalNode::Strength::kStrong>;

// A Global that becomes empty when a WeakField would.
template <typename T>
using WeakGlobal =
    internal::BasicGlobal<T, internal::GlobalNode::Strength::kWeak>;

}  // namespace gleaner

#endif  // GLEANER_ROOTS_H_
