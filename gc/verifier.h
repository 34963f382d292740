#ifndef GLEANER_GC_VERIFIER_H_
#define GLEANER_GC_VERIFIER_H_

#include <cstdint>

#include "absl/status/status.h"
#include "gc/collector.h"
#include "gc/context.h"

namespace gleaner::gc {

enum class Moment : uint8_t { kBeforeCollection, kAfterCollection };

// Follows every reference from the roots, with tables of its own outside the
// heap, and describes the first that is wrong.
absl::Status Verify(Context& context, const Collector::Invariants& invariants,
                    Moment moment);

}  // namespace gleaner::gc

#endif  // GLEANER_GC_VERIFIER_H_
