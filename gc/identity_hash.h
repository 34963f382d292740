// An object's hash derives from the address where it was first hashed. If it
// later moves, the copy has one more word, which holds the hash (Bacon, Fink
// and Grove, 2002). So an object that is never hashed pays nothing.

#ifndef GLEANER_GC_IDENTITY_HASH_H_
#define GLEANER_GC_IDENTITY_HASH_H_

#include <cstdint>

#include "gc/object_model.h"
#include "gleaner/object.h"

namespace gleaner::gc {

// The hash that belongs to an address in a block. It does not read the object.
uint64_t AddressHashOfSmall(const Object* object);

// The header for the copy of a kHashed object.
inline Header WithStoredHash(Header header) {
  return header.Without(Header::kHashed)
      .With(Header::kHashStored)
      .Grown(kWordSize);
}

}  // namespace gleaner::gc

#endif  // GLEANER_GC_IDENTITY_HASH_H_
