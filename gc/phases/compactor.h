#ifndef GLEANER_GC_PHASES_COMPACTOR_H_
#define GLEANER_GC_PHASES_COMPACTOR_H_

#include "gc/space/mark_space.h"
#include "gc/weak/reachability.h"

namespace gleaner::gc {

// Slides the objects of sparse blocks together, in place and in order, and
// releases the blocks that this empties. Fixed and pinned objects stay, and the
// others fill the room around them.
//
// It follows a full marking, with no object in a BumpSpace. Its three passes
// are those of the Lisp 2 compactor: plan, update references, move. The plan
// lies in spare header bits, so it needs no memory.
//
// Unless `forced`, it does nothing when it could not empty a block.
void Compact(MarkSpace& space, Reachability& reachability, Meter& meter,
             bool forced);

}  // namespace gleaner::gc

#endif  // GLEANER_GC_PHASES_COMPACTOR_H_
