#ifndef GLEANER_GC_SPACE_BLOCK_FILTER_H_
#define GLEANER_GC_SPACE_BLOCK_FILTER_H_

#include <bitset>
#include <cstddef>
#include <cstdint>

#include "gc/space/block.h"

namespace gleaner::gc {

// A set of aligned, block-sized ranges of addresses, which may seem to hold
// more than were added. It answers for an object without a cache miss on that
// object, and needs no reservation of addresses.
class BlockFilter {
 public:
  static BlockFilter OfAll() {
    BlockFilter all;
    all.bits_.set();
    return all;
  }

  // Adds the range that `address` is in.
  void Add(const void* address) { bits_[BitOf(address)] = true; }

  // False only if that range was never added.
  bool MayHold(const void* address) const { return bits_[BitOf(address)]; }

 private:
  // Ranges share a bit only if they are 256 MB or more apart.
  static constexpr size_t kBits = 4096;

  static size_t BitOf(const void* address) {
    return (reinterpret_cast<uintptr_t>(address) / Block::kSize) % kBits;
  }

  std::bitset<kBits> bits_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_SPACE_BLOCK_FILTER_H_
