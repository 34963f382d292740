#ifndef GLEANER_GC_SPACE_BLOCK_FILTER_H_
#define GLEANER_GC_SPACE_BLOCK_FILTER_H_

#include <array>
#include <cstddef>
#include <cstdint>

#include "gc/space/block.h"

namespace gleaner::gc {

// A set of aligned, block-sized ranges of addresses, which may seem to hold
// more than were added. It answers for an object without a cache miss on that
// object, and needs no reservation of addresses.
class BlockFilter {
 public:
  static BlockFilter Everything() {
    BlockFilter filter;
    filter.flags_.fill(true);
    return filter;
  }

  void Clear() { flags_.fill(false); }

  // Adds the range that `address` is in.
  void Add(const void* address) { flags_[IndexOf(address)] = true; }

  // False only if that range has not been added.
  bool MayHold(const void* address) const { return flags_[IndexOf(address)]; }

 private:
  // Ranges share a flag only if they are 256 MB or more apart.
  static constexpr size_t kFlags = 4096;

  static size_t IndexOf(const void* address) {
    return (reinterpret_cast<uintptr_t>(address) / Block::kSize) % kFlags;
  }

  std::array<bool, kFlags> flags_{};  // Bits would be slower to test.
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_SPACE_BLOCK_FILTER_H_
