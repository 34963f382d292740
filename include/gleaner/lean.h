// What a file needs to define and use managed objects. It compiles faster than
// gleaner.h, because it leaves out the Runtime and the maps, and with them
// absl::Status and absl::Hash.

#ifndef GLEANER_LEAN_H_
#define GLEANER_LEAN_H_

// IWYU pragma: begin_exports
#include "gleaner/array.h"
#include "gleaner/cast.h"
#include "gleaner/describer.h"
#include "gleaner/fatal.h"
#include "gleaner/field.h"
#include "gleaner/global.h"
#include "gleaner/handle.h"
#include "gleaner/mutator.h"
#include "gleaner/native_field.h"
#include "gleaner/object.h"
#include "gleaner/rooted_vector.h"
#include "gleaner/stack_range.h"
#include "gleaner/stats.h"
#include "gleaner/string.h"
#include "gleaner/tagged.h"
#include "gleaner/tracer.h"
#include "gleaner/vector.h"
#include "gleaner/version.h"
#include "gleaner/weak.h"
// IWYU pragma: end_exports

#endif  // GLEANER_LEAN_H_
