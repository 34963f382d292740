#ifndef GLEANER_TESTS_RUNTIME_OPAQUE_H_
#define GLEANER_TESTS_RUNTIME_OPAQUE_H_

#include "gleaner/gleaner.h"

namespace gleaner::test {

// A managed type that is incomplete in every file but one.
struct Opaque;
Handle<Opaque> NewOpaque(Mutator& mutator);

}  // namespace gleaner::test

#endif  // GLEANER_TESTS_RUNTIME_OPAQUE_H_
