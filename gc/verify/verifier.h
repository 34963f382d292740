#ifndef GLEANER_GC_VERIFY_VERIFIER_H_
#define GLEANER_GC_VERIFY_VERIFIER_H_

#include <cstdint>

#include "absl/status/status.h"
#include "gc/collector.h"
#include "gc/context.h"
#include "gc/verify/store_audit.h"

namespace gleaner::gc {

enum class Moment : uint8_t { kBeforeCollection, kAfterCollection };

// Follows every reference from the roots, with tables of its own outside the
// heap, and describes the first that is wrong. With an `audit`, it also looks
// for mistakes that do this collector no harm.
absl::Status Verify(Context& context, const Collector::Invariants& invariants,
                    Moment moment, StoreAudit* audit);

}  // namespace gleaner::gc

#endif  // GLEANER_GC_VERIFY_VERIFIER_H_
