#ifndef GLEANER_GC_PHASES_PROMOTION_H_
#define GLEANER_GC_PHASES_PROMOTION_H_

#include <cstddef>
#include <cstdint>

#include "absl/functional/function_ref.h"
#include "gc/barrier/store_log.h"
#include "gc/object/object_model.h"
#include "gc/space/mark_space.h"
#include "gc/trace/meter.h"
#include "gc/trace/stopped_mutators.h"

namespace gleaner::gc {

struct Promoted {
  size_t bytes = 0;
  size_t new_bytes = 0;  // Those of the objects that had survived nothing yet.
};

// The bulk of a scavenge that promotes all, on this thread and up to `helpers`
// stopped ones. It moves to the SweptSpace what `remembered` leads to, among
// the objects with a stage in the mask `condemned`.
//
// Each lane goes to one thread, its own mutator's if that comes in time. The
// thread moves only the objects in that lane's blocks, so no two race for one.
//
// It does only the common case, and the scavenge goes on afterwards as if some
// objects had always been old. A slot whose target is unusual to move, is in
// another lane or finds no room goes to `leave`, on this thread, once the
// others are done. The host of a weak reference or of one by value, or a copy
// that it could not queue, is left in `remembered`. If there is no memory to
// list these, it marks `remembered` incomplete and does not call `leave`.
//
// No marking may be under way. Objects that must stay have kStays already.
Promoted PromoteInParallel(StoreLog& remembered, uint64_t condemned,
                           MarkSpace& space, StoppedMutators& stopped,
                           int helpers, Meter& meter,
                           absl::FunctionRef<void(Slot)> leave);

}  // namespace gleaner::gc

#endif  // GLEANER_GC_PHASES_PROMOTION_H_
