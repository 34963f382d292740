#ifndef GLEANER_GC_OBSERVE_VERIFIER_H_
#define GLEANER_GC_OBSERVE_VERIFIER_H_

#include <cstdint>

#include "gc/barrier/write_barrier.h"
#include "gc/observe/diagnosis.h"
#include "gc/weak/reachability.h"

namespace gleaner::gc {

// What must hold of the heap when it is verified.
struct Expectations {
  bool is_after_collection = false;
  // An old object refers to one with a stage in this mask only if the store was
  // logged. A collection leaves no object new, unless the mask is empty.
  uint64_t young = 0;
  bool has_counts = false;  // After a collection, they cover the references.
  Language language = Language::kCpp;
};

// Follows every reference from the roots, with tables of its own outside the
// heap. The first that is wrong is fatal. With an `audit`, it also looks for
// mistakes that do this collector no harm.
void Verify(const Expectations& expected, const Memory& memory,
            Reachability& reachability, const WriteBarrier& barrier,
            StoreAudit* audit);

}  // namespace gleaner::gc

#endif  // GLEANER_GC_OBSERVE_VERIFIER_H_
