#include "gc/identity_hash.h"

#include <cstdint>
#include <cstring>

#include "absl/hash/hash.h"
#include "gc/object_model.h"
#include "gc/space/block.h"
#include "gc/space/large_object.h"
#include "gleaner/object.h"

namespace gleaner {

uint64_t gc::AddressHashOfSmall(const Object* object) {
  // Without the salt, objects born at one place in Eden would all collide.
  return absl::HashOf(object, Block::Of(object)->salt());
}

uint64_t IdentityHash(const Object* object) {
  using gc::Header;
  if (object == nullptr) return 0;
  const Header header = Header::Of(object);
  if (header.HasAny(Header::kHashStored)) {
    uint64_t hash = 0;
    std::memcpy(&hash, gc::BytesOf(object).last(sizeof(hash)).data(),
                sizeof(hash));
    return hash;
  }
  if (!header.HasAny(Header::kHashed)) {
    Header::Update(object,
                   [](Header now) { return now.With(Header::kHashed); });
  }
  return header.is_large() ? absl::HashOf(object)
                           : gc::AddressHashOfSmall(object);
}

}  // namespace gleaner
