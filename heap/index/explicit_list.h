#ifndef GLEANER_HEAP_INDEX_EXPLICIT_LIST_H_
#define GLEANER_HEAP_INDEX_EXPLICIT_LIST_H_

#include <cstddef>
#include <optional>

#include "heap/cell.h"
#include "heap/chunks.h"

namespace gleaner::heap {

// One doubly linked list, searched for the first, next, best or worst fit.
class ExplicitList {
 public:
  ExplicitList(const AllocatorOptions& options, const Chunks& /*chunks*/)
      : policy_(options.policy), order_(options.order) {}

  void Insert(Cell* cell);
  void Remove(Cell* cell);
  Cell* Find(size_t size, size_t alignment);
  std::optional<size_t> CheckedCount() const;

 private:
  Cell*& After(Cell* cell) {
    return cell != nullptr ? cell->links().next : head_;
  }

  const Policy policy_;
  const Order order_;
  Cell* head_ = nullptr;
  // Each is the cell before a place in the list, or null for its head.
  Cell* rover_ = nullptr;    // Where the last search ended.
  Cell* removed_ = nullptr;  // Where a remainder or merged cell will go.
};

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_INDEX_EXPLICIT_LIST_H_
