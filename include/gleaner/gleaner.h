// All of Gleaner. docs/embedding.md is the guide.

#ifndef GLEANER_GLEANER_H_
#define GLEANER_GLEANER_H_

// IWYU pragma: begin_exports
#include "gleaner/array.h"
#include "gleaner/cast.h"
#include "gleaner/describer.h"
#include "gleaner/fatal.h"
#include "gleaner/field.h"
#include "gleaner/handle.h"
#include "gleaner/hash_map.h"
#include "gleaner/inspect.h"
#include "gleaner/intern_table.h"
#include "gleaner/mutator.h"
#include "gleaner/object.h"
#include "gleaner/options.h"
#include "gleaner/roots.h"
#include "gleaner/runtime.h"
#include "gleaner/stats.h"
#include "gleaner/string.h"
#include "gleaner/tagged.h"
#include "gleaner/tracer.h"
#include "gleaner/vector.h"
#include "gleaner/weak.h"
// IWYU pragma: end_exports

#endif  // GLEANER_GLEANER_H_
