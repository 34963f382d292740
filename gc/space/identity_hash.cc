#include "gc/space/identity_hash.h"

#include <atomic>
#include <cstring>

#include "absl/hash/hash.h"
#include "gc/object/large_object.h"

namespace gleaner {

uint64_t gc::AddressHashOfSmall(const Object* object, Header header) {
  GLEANER_DCHECK(header.HasAny(Header::kHashed) && !header.is_large());
  const Block& block = *Block::Of(object);
  // An object that never moves outlasts any number of salts.
  if (header.HasAny(Header::kFixed)) return absl::HashOf(object, block.id());
  return absl::HashOf(object, block.id(),
                      block.salt() - (HasCurrentSalt(object, header) ? 0 : 1));
}

uint64_t IdentityHash(const Object* object) {
  using gc::Header;
  if (object == nullptr) return 0;
  Header header = Header::Of(object);
  if (header.HasAny(Header::kHashStored)) {
    uint64_t hash = 0;
    std::memcpy(&hash, gc::BytesOf(object).last(sizeof(hash)).data(),
                sizeof(hash));
    return hash;
  }
  if (header.is_large()) return absl::HashOf(object);
  if (!header.HasAny(Header::kHashed)) {
    gc::Block& block = *gc::Block::Of(object);
    const auto hashed = [odd = block.salt() % 2 == 1](Header now) {
      return (odd ? now.With(Header::kOddSalt) : now).With(Header::kHashed);
    };
    Header::Update(object, hashed);
    header = hashed(header);
    block.has_hashed_objects.store(true, std::memory_order_relaxed);
  }
  return gc::AddressHashOfSmall(object, header);
}

}  // namespace gleaner
