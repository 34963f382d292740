#ifndef GLEANER_INTERNAL_MODULE_H_
#define GLEANER_INTERNAL_MODULE_H_

#include "gleaner/internal/compiler.h"

namespace gleaner::internal {

// A program or a shared library. A type's code and its statics are in one, and
// may be repeated in others.
// Its address tells it from the others that are loaded.
struct Module {};

// Stops the runtime from using the code of `module`.
GLEANER_INTERNAL_API void Unload(const Module& module);

// The one that the caller is in, watched until it is unloaded.
GLEANER_INTERNAL_HIDDEN inline Module& ThisModule() {
  static constinit Module module;
  static const struct Watch {
    ~Watch() { Unload(module); }
  } kWatch;
  return module;
}

}  // namespace gleaner::internal

#endif  // GLEANER_INTERNAL_MODULE_H_
