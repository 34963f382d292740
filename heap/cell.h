#ifndef GLEANER_HEAP_CELL_H_
#define GLEANER_HEAP_CELL_H_

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <new>
#include <optional>

#include "heap/align.h"
#include "heap/allocator.h"

namespace gleaner::heap {

// A piece of a free-list heap, with Knuth's boundary tags.
//
//   in use:  | tag | payload                        |
//   free:    | tag | index's links | ...     | size |
//
// The tag holds the size and says whether this cell and the one before it are
// free, so only a free cell needs the size at its end. Payloads are aligned to
// 16 bytes. Two free cells are never adjacent.
class Cell {
 public:
  static constexpr size_t kTagSize = sizeof(size_t);
  static constexpr size_t kMinSize = 32;

  static constexpr size_t SizeFor(size_t payload) {
    return std::max(kMinSize,
                    AlignUp(payload + kTagSize, Allocator::kMinAlignment));
  }

  // Whether `size` spare bytes can be left beside a cell.
  static constexpr bool CanLeave(size_t size) {
    return size == 0 || size >= kMinSize;
  }

  static Cell* At(std::byte* address) {
    return reinterpret_cast<Cell*>(address);
  }
  static Cell* OfPayload(std::byte* payload) { return At(payload - kTagSize); }

  // A cell in use whose predecessor is too. Size 0 ends a chunk.
  static Cell* MakeUsed(std::byte* address, size_t size) {
    return new (address) Cell(size);
  }

  // A free cell between two in use. The next cell's tag must exist.
  static Cell* MakeFree(std::byte* address, size_t size) {
    Cell* const cell = new (address) Cell(size | kFree);
    std::memcpy(cell->end() - sizeof(size), &size, sizeof(size));
    cell->next()->set_follows_free(true);
    return cell;
  }

  size_t size() const { return tag_ & ~(kFree | kFollowsFree); }
  bool is_free() const { return (tag_ & kFree) != 0; }
  bool is_sentinel() const { return size() == 0; }
  bool follows_free() const { return (tag_ & kFollowsFree) != 0; }
  void set_follows_free(bool value) {
    tag_ = value ? tag_ | kFollowsFree : tag_ & ~kFollowsFree;
  }

  std::byte* begin() { return reinterpret_cast<std::byte*>(this); }
  std::byte* payload() { return begin() + kTagSize; }
  std::byte* end() { return begin() + size(); }
  Cell* next() { return At(end()); }

  // Requires follows_free().
  Cell* previous() {
    size_t size = 0;
    std::memcpy(&size, begin() - sizeof(size), sizeof(size));
    return At(begin() - size);
  }

  // How far into this cell one of `size` bytes with an aligned payload can
  // start, if it fits.
  std::optional<size_t> Fit(size_t size, size_t alignment) {
    size_t gap = Distance(payload(), AlignUp(payload(), alignment));
    if (!CanLeave(gap)) gap += alignment;
    if (gap + size > this->size()) return std::nullopt;
    return gap;
  }

 private:
  static constexpr size_t kFree = 1;
  static constexpr size_t kFollowsFree = 2;

  explicit Cell(size_t tag) : tag_(tag) {}

  size_t tag_;
};

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_CELL_H_
