// References that are reported by value cannot be updated. So before a phase
// moves anything, it finds their targets and holds those in place.

#ifndef GLEANER_GC_PHASES_BY_VALUE_H_
#define GLEANER_GC_PHASES_BY_VALUE_H_

#include "absl/functional/function_ref.h"
#include "gc/barrier/store_log.h"
#include "gc/weak/reachability.h"

namespace gleaner::gc {

// Visits the targets, for the roots and types that declare such references. The
// hosts are all objects that were not destroyed yet, or if `changed` is given,
// the young ones and those in it.
void ForEachTargetByValue(Reachability& reachability, const StoreLog* changed,
                          absl::FunctionRef<void(Object*)> visit);

// For a movable target whose host has made no such declaration.
[[noreturn]] void FailUndeclaredByValue(const Object* target);

}  // namespace gleaner::gc

#endif  // GLEANER_GC_PHASES_BY_VALUE_H_
