// An object's hash derives from the address where it was first hashed. If it
// later moves, the copy has one more word, which holds the hash (Bacon, Fink
// and Grove, 2002). So an object that is never hashed pays nothing.

#ifndef GLEANER_GC_IDENTITY_HASH_H_
#define GLEANER_GC_IDENTITY_HASH_H_

#include <cstdint>

#include "gleaner/object.h"

namespace gleaner::gc {

// The hash that belongs to `object`'s present address.
uint64_t AddressHash(const Object* object);

}  // namespace gleaner::gc

#endif  // GLEANER_GC_IDENTITY_HASH_H_
