#include "tests/runtime/opaque.h"

namespace gleaner::test {

struct Opaque : Object {
  int depth = 7;
};

Handle<Opaque> NewOpaque(Mutator& mutator) { return mutator.New<Opaque>(); }

}  // namespace gleaner::test
