// An object's hash derives from the address where it was first hashed. If it
// later moves, the copy has one more word, which holds the hash (Bacon, Fink
// and Grove, 2002). So an object that is never hashed pays nothing.
//
// Another object may come to the address that it left. That one's hash differs
// because the block's salt has changed. A header has one bit to say which salt
// it means, so a block has objects of its current salt and of the one before.

#ifndef GLEANER_GC_SPACE_IDENTITY_HASH_H_
#define GLEANER_GC_SPACE_IDENTITY_HASH_H_

#include <cstdint>

#include "base/check.h"
#include "gc/object/object_model.h"
#include "gc/space/block.h"
#include "gleaner/object.h"

namespace gleaner::gc {

// Of the small, kHashed object that has or had `header` at this address.
uint64_t AddressHashOfSmall(const Object* object, Header header);

// Whether a new object at this one's address would get the same hash.
inline bool HasCurrentSalt(const Object* object, Header header) {
  return header.HasAny(Header::kHashed) &&
         header.HasAny(Header::kOddSalt) ==
             (Block::Of(object)->salt() % 2 == 1);
}

// The header for the copy of a kHashed object.
inline Header WithStoredHash(Header header) {
  GLEANER_DCHECK(header.HasAny(Header::kHashed) &&
                 !header.HasAny(Header::kHashStored));
  return header.Without(Header::kHashed)
      .With(Header::kHashStored)
      .Grown(kWordSize);
}

}  // namespace gleaner::gc

#endif  // GLEANER_GC_SPACE_IDENTITY_HASH_H_
