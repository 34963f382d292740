#ifndef GLEANER_GC_NURSERY_H_
#define GLEANER_GC_NURSERY_H_

#include <cstddef>

#include "gc/context.h"

namespace gleaner::gc {

// The allocation to allow before the next minor collection, for a collector
// that would like `wanted`: what the option says, if it is set; within the
// pause target; enough to repay the visit to the roots; and within what the
// limit leaves.
size_t NurserySize(const Context& context, size_t wanted);

}  // namespace gleaner::gc

#endif  // GLEANER_GC_NURSERY_H_
