#ifndef GLEANER_RUNTIME_STOCK_H_
#define GLEANER_RUNTIME_STOCK_H_

#include <array>
#include <cstddef>
#include <utility>

#include "gc/object_model.h"
#include "gc/space/sweeper.h"
#include "gleaner/internal/allocation_buffer.h"

namespace gleaner::internal {

// What a mutator may refill its buffers from without the heap's lock. The
// Supply stocks it, and accounts for it afterwards.
struct Stock {
  // False if it has no run of `size` bytes to give.
  [[gnu::always_inline]] bool Refill(AllocationBuffer& buffer, size_t size,
                                     bool fixed) {
    if (!fixed && uses_nursery) {
      if (blocks_used == blocks_taken) return false;
      buffer.Reset(std::exchange(blocks[blocks_used++], buffer.remainder()));
      return true;
    }
    if (sweeper.taken() >= credit) return false;
    sweeper.GiveBack(buffer.remainder());
    gc::Bytes run = sweeper.Take(size);
    // The Supply cuts a long run to what the allowance has left.
    if (sweeper.taken() > credit && run.size() >= gc::Sweeper::kLeastRest)
        [[unlikely]] {
      sweeper.GiveBack(std::exchange(run, {}));
    }
    buffer.Reset(run);
    return !run.empty();
  }

  // Whole blocks of the nursery, paid for in advance. One that is used leaves
  // the rest of the buffer before it in its place, to be given back.
  std::array<gc::Bytes, gc::Sweeper::kMaxBlocks> blocks;
  size_t blocks_used = 0;
  size_t blocks_taken = 0;
  bool uses_nursery = false;  // Whether the movable buffer is in it.

  // Free runs, paid for afterwards: it stops taking them at `credit` bytes.
  gc::Sweeper sweeper;
  ptrdiff_t credit = 0;

  // What the mutator had paid for and not used, when the Supply last looked.
  size_t unused_bytes = 0;
};

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_STOCK_H_
