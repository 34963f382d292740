#ifndef GLEANER_INTERNAL_FINALIZER_H_
#define GLEANER_INTERNAL_FINALIZER_H_

#include <cstdint>

#include "gleaner/internal/link.h"

namespace gleaner {
class Mutator;
}  // namespace gleaner

namespace gleaner::internal {

// A callback and the object that it waits for.
struct Finalizer : Link {
  virtual ~Finalizer() = default;
  virtual void Run(Mutator& mutator) = 0;

  uint64_t word = 0;
  Finalizer* next_suspect = nullptr;  // See Finalizers::Sift().
};

}  // namespace gleaner::internal

#endif  // GLEANER_INTERNAL_FINALIZER_H_
