// What the verifier and checked mode both need to find and word a mistake.

#ifndef GLEANER_GC_VERIFY_DIAGNOSIS_H_
#define GLEANER_GC_VERIFY_DIAGNOSIS_H_

#include <string>

#include "gc/memory.h"
#include "gc/object_model.h"

namespace gleaner::gc {

inline constexpr const char* kStaleObject =
    "an object that has moved or died: "
    "keep a pointer across an allocation only in a Handle, a traced Field or "
    "registered Roots";

// What is wrong with a reference to `object`, going by its header, with the
// remedy. Empty if nothing is. It takes any address.
std::string DiagnoseReference(const Memory& memory, const Object* object);

// Such as "the Field at offset 8 of a Pair".
std::string DescribePlace(const Object* host, const void* place);

inline constexpr const char* kTracedTwice =
    "is traced twice: report it once from Trace()";

}  // namespace gleaner::gc

#endif  // GLEANER_GC_VERIFY_DIAGNOSIS_H_
