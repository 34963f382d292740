#ifndef GLEANER_EXAMPLES_LOX_NATIVES_H_
#define GLEANER_EXAMPLES_LOX_NATIVES_H_

#include "examples/lox/world.h"

namespace lox {

// Defines clock, getc, chr, exit, print_error and collect.
void DefineNatives(World& world);

}  // namespace lox

#endif  // GLEANER_EXAMPLES_LOX_NATIVES_H_
