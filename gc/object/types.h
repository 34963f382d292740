// The process's managed types. Each module (the program, or a shared library)
// may have its own code for a type, and so its own index for it.

#ifndef GLEANER_GC_OBJECT_TYPES_H_
#define GLEANER_GC_OBJECT_TYPES_H_

#include <optional>

#include "base/lock.h"
#include "gc/object/object_model.h"
#include "gleaner/internal/module.h"

namespace gleaner::gc {

// Gives `type` an index unless it has one, and returns its prototype.
Header RegisterType(const TypeInfo& type);

// Redirects the indexes that use the code of `module`: to the same type in
// another module, or else to tracing by layout. An index with neither stays as
// it is, since at exit the code stays too.
void RetireTypesOf(const internal::Module& module);

// To be held across a fork().
base::Lock& TypesLock();

// A stand-in for `type` that has none of its code, and traces by its layout.
// Nothing if the layout is unknown or the type has a destructor. The name still
// refers to the original's.
std::optional<TypeInfo> WithoutCode(const TypeInfo& type);

}  // namespace gleaner::gc

#endif  // GLEANER_GC_OBJECT_TYPES_H_
