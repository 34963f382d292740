#ifndef GLEANER_GC_SPACE_BUMP_SPACE_H_
#define GLEANER_GC_SPACE_BUMP_SPACE_H_

#include <cstddef>
#include <string_view>

#include "gc/memory.h"
#include "gc/object_model.h"
#include "gc/space/block.h"
#include "gc/space/swept_space.h"
#include "gleaner/stats.h"

namespace gleaner::gc {

// Blocks that fill in order and are evacuated together: Eden, a Survivor space
// or a semispace.
class BumpSpace {
 public:
  BumpSpace(std::string_view name, Memory& memory)
      : name_(name), memory_(memory) {}

  // The rest of the last block if that has `size` bytes, else a new block, or
  // none.
  Bytes Take(size_t size);

  // Takes back the unused end of what Take() gave, or all of it.
  void GiveBack(Bytes rest);

  // Empties an evacuated space. Blocks with objects that stayed go to `heir`.
  void Release(SweptSpace& heir);

  // In order of filling, from null to null.
  Block* BlockAfter(const Block* block) const;

  SpaceStats stats() const { return {name_, used_bytes_, held_bytes_}; }

 private:
  const std::string_view name_;
  Memory& memory_;
  List<Block> blocks_;
  Bytes rest_;
  size_t used_bytes_ = 0;
  size_t held_bytes_ = 0;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_SPACE_BUMP_SPACE_H_
