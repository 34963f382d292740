// Ways to see into a heap. Each stops all mutators, walks what is reachable
// with tables outside the heap, and collects nothing.

#ifndef GLEANER_INSPECT_H_
#define GLEANER_INSPECT_H_

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "gleaner/handle.h"
#include "gleaner/internal/compiler.h"
#include "gleaner/mutator.h"

namespace gleaner {

// The reachable objects of one type.
struct TypeCensus {
  std::string_view type;  // The C++ name.
  size_t count = 0;
  size_t bytes = 0;  // With headers.
};

// The reachable objects by type, most bytes first.
GLEANER_INTERNAL_API std::vector<TypeCensus> TakeCensus(Mutator& mutator);

// Visits each reachable object once. `visit` may neither allocate nor store.
GLEANER_INTERNAL_API void ForEachObject(
    Mutator& mutator, const std::function<void(Object*)>& visit);

// Writes a .heapsnapshot for Chrome DevTools. An object keeps its id from one
// snapshot to the next. On an error, a file that was there is left as it was.
GLEANER_INTERNAL_API absl::Status WriteHeapSnapshot(Mutator& mutator,
                                                    const std::string& path);

namespace internal {
GLEANER_INTERNAL_API std::string PathFromRoot(Mutator& mutator,
                                              const HandleNode& handle);
}  // namespace internal

// A shortest chain of references that keeps `object` alive, a line to a step.
// This one handle does not count, so the text is empty if nothing else does.
//
//   EXPECT_EQ(gleaner::PathFromRoot(mutator, weak_global.Get(mutator)), "");
template <typename T>
std::string PathFromRoot(Mutator& mutator, const Handle<T>& object) {
  if (!internal::HasTarget(object.get())) return "";
  return internal::PathFromRoot(mutator, internal::Access::Contents(object));
}

}  // namespace gleaner

#endif  // GLEANER_INSPECT_H_
