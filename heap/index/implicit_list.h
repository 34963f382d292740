// An index is all that differs between the policies. It has:
//
//   Insert(cell), Remove(cell)
//   Find(size, alignment)   a cell that fits, still in the index, or null; it
//                           may miss one that only just fits
//   CheckedCount()          the number of cells, or nothing if it is corrupt

#ifndef GLEANER_HEAP_INDEX_IMPLICIT_LIST_H_
#define GLEANER_HEAP_INDEX_IMPLICIT_LIST_H_

#include <cstddef>
#include <optional>

#include "heap/cell.h"
#include "heap/chunks.h"

namespace gleaner::heap {

// No index at all: first fit, by a walk of the tags.
class ImplicitList {
 public:
  ImplicitList(const AllocatorOptions& /*options*/, const Chunks& chunks)
      : chunks_(chunks) {}

  void Insert(Cell* /*cell*/) { ++count_; }
  void Remove(Cell* /*cell*/) { --count_; }

  Cell* Find(size_t size, size_t alignment) const {
    if (count_ == 0) return nullptr;
    return chunks_.FindCell([&](Cell* cell) {
      return cell->is_free() && cell->Fits(size, alignment);
    });
  }

  std::optional<size_t> CheckedCount() const { return count_; }

 private:
  const Chunks& chunks_;
  size_t count_ = 0;
};

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_INDEX_IMPLICIT_LIST_H_
