#ifndef GLEANER_INTERNAL_CONTAINER_H_
#define GLEANER_INTERNAL_CONTAINER_H_

#include "gleaner/array.h"
#include "gleaner/handle.h"
#include "gleaner/internal/argument.h"
#include "gleaner/mutator.h"

namespace gleaner::internal {

template <typename T>
Mutator& MutatorOf(const Handle<T>& handle) {
  return *Access::Contents(handle).state->owner;
}

// Collects if that may be done now, and costs about as much as filling `bytes`.
bool CollectIfCheap(MutatorState& state, CollectionKind kind, size_t bytes);

// Carries an item of a container of T across the container's growth.
template <typename T>
class Kept {
 public:
  Kept(Mutator& mutator, Loaded<T> item)
      : argument_(Access::Contents(mutator), std::move(item)) {}

  Loaded<T> get() const { return argument_.get(); }

 private:
  mutable Argument<Loaded<T>> argument_;
};

}  // namespace gleaner::internal

#endif  // GLEANER_INTERNAL_CONTAINER_H_
