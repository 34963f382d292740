#ifndef GLEANER_HEAP_FREE_CELLS_H_
#define GLEANER_HEAP_FREE_CELLS_H_

#include <cstddef>

#include "gleaner/internal/compiler.h"
#include "heap/cell.h"
#include "heap/chunks.h"

namespace gleaner::heap {

// Adjacent bytes that no index knows of, up to a cell's tag.
struct Range {
  size_t size() const { return Distance(begin, end); }

  std::byte* begin;
  std::byte* end;
  bool follows_free;
};

// Splitting and coalescing, for any Index of index/ and either rule of sizes.h.
template <typename Index, typename Sizes>
class FreeCells {
 public:
  FreeCells(const AllocatorOptions& options, const Chunks& chunks)
      : index_(options, chunks) {}

  Index& index() { return index_; }
  const Index& index() const { return index_; }

  static Range RangeOf(Cell* cell) {
    return {cell->begin(), cell->end(), cell->follows_free()};
  }

  // Where the free cells that follow `address` end.
  static Cell* SkipFree(std::byte* address) {
    Cell* cell = Cell::At(address);
    while (cell->is_free()) cell = cell->next();
    return cell;
  }

  // Each takes the free cells on one side of `range` into it.
  void AbsorbBelow(Range& range) {
    while (range.follows_free) {
      Cell* const cell = Cell::Before(range.begin);
      index_.Remove(cell);
      range.begin = cell->begin();
      range.follows_free = cell->follows_free();
    }
  }
  void AbsorbAbove(Range& range) {
    for (; Cell::At(range.end)->is_free();
         range.end = Cell::At(range.end)->end()) {
      index_.Remove(Cell::At(range.end));
    }
  }

  // Makes a cell of `size` bytes, `gap` into the range, and frees the rest.
  GLEANER_INTERNAL_INLINE Cell* Split(Range range, size_t gap, size_t size,
                                      size_t requested) {
    std::byte* const start = range.begin + gap;
    if (range.size() - gap - size < Cell::kMinSize) {
      size = range.size() - gap;
      Cell::At(range.end)->set_follows_free(false);
    }
    Cell* const cell =
        Cell::MakeUsed(start, size, requested, range.follows_free);
    if (gap > 0) [[unlikely]] {
      ReleaseGap({range.begin, start, range.follows_free});
    }
    Release({start + size, range.end, false});
    return cell;
  }

  // Split(), for a free cell that the index still has.
  GLEANER_INTERNAL_INLINE Cell* Take(Cell* cell, size_t gap, size_t size,
                                     size_t requested) {
    const Range range = RangeOf(cell);
    index_.Remove(cell);
    if (!Sizes::kAlwaysMerges || gap > 0 ||
        range.size() - size < Cell::kMinSize) {
      return Split(range, gap, size, requested);
    }
    // Neither neighbour is free, so the rest has nothing to merge with.
    index_.Insert(
        Cell::MakeFree(range.begin + size, range.size() - size, false));
    return Cell::MakeUsed(range.begin, size, requested, false);
  }

  // Frees a range, and coalesces it with its neighbours.
  GLEANER_INTERNAL_INLINE void Release(Range range) {
    for (; range.begin < range.end; range.follows_free = true) {
      std::byte* low = range.begin;
      std::byte* high = low + Sizes::FirstPiece(low, range.end);
      for (;;) {
        if (range.follows_free &&
            Sizes::Merges(Cell::Before(low)->begin(), low, high)) {
          Cell* const before = Cell::Before(low);
          index_.Remove(before);
          low = before->begin();
          range.follows_free = before->follows_free();
        } else if (Cell* const after = Cell::At(high);
                   high >= range.end && after->is_free() &&
                   Sizes::Merges(low, high, after->end())) {
          index_.Remove(after);
          high = after->end();
        } else {
          break;
        }
      }
      index_.Insert(
          Cell::MakeFree(low, Distance(low, high), range.follows_free));
      if (high >= range.end) Cell::At(high)->set_follows_free(true);
      range.begin = high;
    }
  }

 private:
  GLEANER_INTERNAL_NOINLINE void ReleaseGap(Range gap) { Release(gap); }

  Index index_;
};

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_FREE_CELLS_H_
