// Gleaner for C11. docs/c-api.md is the guide, and docs/porting.md takes an
// existing interpreter to it.
//
// Any call that takes a gleaner_mutator and may allocate or collect is a
// safepoint. Across one, keep references only in locals, globals, registered
// roots and traced members. Nothing here links itself into the C stack, so an
// interpreter may longjmp anywhere but out of a callback.

#ifndef GLEANER_GLEANER_C_H_
#define GLEANER_GLEANER_C_H_

// IWYU pragma: begin_exports
#include "gleaner/c/inspect.h"
#include "gleaner/c/objects.h"
#include "gleaner/c/roots.h"
#include "gleaner/c/runtime.h"
#include "gleaner/c/types.h"
#include "gleaner/c/weak.h"
#include "gleaner/version.h"
// IWYU pragma: end_exports

#endif  // GLEANER_GLEANER_C_H_
