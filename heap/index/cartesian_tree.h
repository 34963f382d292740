#ifndef GLEANER_HEAP_INDEX_CARTESIAN_TREE_H_
#define GLEANER_HEAP_INDEX_CARTESIAN_TREE_H_

#include <cstddef>
#include <optional>

#include "heap/cell.h"
#include "heap/chunks.h"

namespace gleaner::heap {

// Better fit (Stephenson, "Fast fits", 1983): a search tree by address in which
// no cell is bigger than its parent. A search descends to the child that fits
// more tightly, until neither fits. Sizes that rise with the address make the
// tree deep, so nothing here recurses.
class CartesianTree {
 public:
  CartesianTree(const AllocatorOptions& /*options*/, const Chunks& /*chunks*/) {
  }

  void Insert(Cell* cell);
  void Remove(Cell* cell);
  Cell* Find(size_t size, size_t alignment) const;
  std::optional<size_t> CheckedCount() const;

 private:
  Cell* root_ = nullptr;
};

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_INDEX_CARTESIAN_TREE_H_
