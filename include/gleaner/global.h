#ifndef GLEANER_GLOBAL_H_
#define GLEANER_GLOBAL_H_

#include <vector>

#include "gleaner/handle.h"
#include "gleaner/internal/global_node.h"
#include "gleaner/internal/read_barrier.h"
#include "gleaner/internal/reference.h"
#include "gleaner/mutator.h"

namespace gleaner {
namespace internal {

template <typename T, GlobalNode::Strength kStrength>
class BasicGlobal {
 public:
  BasicGlobal() : node_(nullptr, ToWord(Ref<T>{}), kStrength) {}
  explicit BasicGlobal(const Handle<T>& handle)
      : node_(HasTarget(handle.get()) ? Access::Contents(handle).state->runtime
                                      : nullptr,
              ToWord(handle.get()), kStrength) {}

  // A handle to the target, for `mutator`'s thread.
  Handle<T> Get(Mutator& mutator) const {
    return mutator.Root(
        ReadWeak<Ref<T>>(node_.Read(Access::Contents(mutator).runtime)));
  }

  // Makes it empty.
  void reset() { *this = BasicGlobal(); }

 private:
  GlobalNode node_;
};

// The references in `value_` go stale. Each has a node, in order, that does
// not.
template <Wide T, GlobalNode::Strength kStrength>
class BasicGlobal<T, kStrength> {
 public:
  static_assert(kStrength == GlobalNode::Strength::kStrong,
                "a wide value cannot be weak: use the reference that it holds");

  BasicGlobal() = default;
  // A move would leave the references without their nodes.
  BasicGlobal(const BasicGlobal&) = default;
  BasicGlobal& operator=(const BasicGlobal&) = default;
  explicit BasicGlobal(const Handle<T>& handle) : value_(*handle) {
    ForEachTarget(value_, [&](const auto& reference) {
      nodes_.emplace_back(Access::StateOf(handle)->runtime, ToWord(reference),
                          kStrength);
    });
  }

  Handle<T> Get(Mutator& mutator) const {
    T value = value_;
    auto node = nodes_.begin();
    ForEachTarget(value, [&]<typename R>(R& reference) {
      reference =
          ReadWeak<R>((node++)->Read(Access::Contents(mutator).runtime));
    });
    return mutator.Root(value);
  }

  void reset() { *this = BasicGlobal(); }

 private:
  T value_{};
  std::vector<GlobalNode> nodes_;
};

}  // namespace internal

// A root that belongs to the runtime, not to a mutator: any thread may copy,
// assign or destroy one, without waiting. It becomes empty if it outlives the
// runtime.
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

#endif  // GLEANER_GLOBAL_H_
