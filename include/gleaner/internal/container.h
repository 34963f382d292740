#ifndef GLEANER_INTERNAL_CONTAINER_H_
#define GLEANER_INTERNAL_CONTAINER_H_

#include "gleaner/array.h"
#include "gleaner/handle.h"
#include "gleaner/internal/argument.h"
#include "gleaner/internal/compiler.h"
#include "gleaner/mutator.h"

namespace gleaner::internal {

template <typename T>
Mutator& MutatorOf(const Handle<T>& handle) {
  return *Access::Contents(handle).state->owner;
}

// Collects if that may be done now, and costs about as much as filling `bytes`.
GLEANER_INTERNAL_API bool CollectIfCheap(MutatorState& state,
                                         CollectionKind kind, size_t bytes);

// Whether `bytes` can be allocated now, with no collection and no callback.
GLEANER_INTERNAL_API bool HasRoomFor(MutatorState& state, size_t bytes);

// How many full collections the runtime has had.
GLEANER_INTERNAL_API uint64_t CountFullCollections(const MutatorState& state);

// Lets the next full collection take back the memory of a large object's
// elements from `length` on, which are all empty. After KeepElements(), it
// returns false instead.
GLEANER_INTERNAL_API bool DisownElements(const Object* object, size_t length);
GLEANER_INTERNAL_API void KeepElements(const Object* object);

// Pins an object for the calling thread's mutator, if it has one.
class PinOnThisThread {
 public:
  GLEANER_INTERNAL_API PinOnThisThread(RuntimeCore& runtime,
                                       const Object* object);

 private:
  HandleNode node_;
};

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
