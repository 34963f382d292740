// All of Gleaner. docs/embedding.md is the guide.

#ifndef GLEANER_GLEANER_H_
#define GLEANER_GLEANER_H_

// IWYU pragma: begin_exports
#include "gleaner/hash_map.h"
#include "gleaner/inspect.h"
#include "gleaner/intern_table.h"
#include "gleaner/lean.h"
#include "gleaner/options.h"
#include "gleaner/roots.h"
#include "gleaner/runtime.h"
#include "gleaner/weak_hook.h"
// IWYU pragma: end_exports

#endif  // GLEANER_GLEANER_H_
