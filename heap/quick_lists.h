#ifndef GLEANER_HEAP_QUICK_LISTS_H_
#define GLEANER_HEAP_QUICK_LISTS_H_

#include <array>
#include <cstddef>
#include <cstdint>

#include "heap/cell.h"

namespace gleaner::heap {

// Freed cells that wait, uncoalesced, for a request of their exact size (after
// Weinstock's "quick fit"). A list may hold one more cell for each request that
// found it empty, so only sizes that are in demand have any.
class QuickLists {
 public:
  explicit QuickLists(Coalescing coalescing)
      : max_depth_(coalescing == Coalescing::kDeferred ? 64 : 0) {}

  // Null if there is none of that size.
  Cell* Pop(size_t size) {
    if (size > kMaxSize) return nullptr;
    List& list = lists_[size / 16];
    Cell* const cell = list.top;
    if (cell == nullptr) {
      if (list.vacancies < max_depth_) ++list.vacancies;
      return nullptr;
    }
    list.top = cell->links().next;
    ++list.vacancies;
    bytes_ -= size;
    return cell;
  }

  // False if the cell is not wanted.
  bool Push(Cell* cell) {
    const size_t size = cell->size();
    if (size > kMaxSize) return false;
    List& list = lists_[size / 16];
    if (list.vacancies == 0) return false;
    --list.vacancies;
    cell->links().next = list.top;
    list.top = cell;
    bytes_ += size;
    return true;
  }

  // Hands over every cell. Their places must be earned again.
  template <typename Release>
  void Flush(Release release) {
    for (size_t i = 0; bytes_ > 0; ++i) {
      while (Cell* const cell = lists_[i].top) {
        lists_[i].top = cell->links().next;
        bytes_ -= cell->size();
        release(cell);
      }
    }
  }

  size_t bytes() const { return bytes_; }

 private:
  static constexpr size_t kMaxSize = 1024;

  struct List {
    Cell* top = nullptr;
    uint32_t vacancies = 0;
  };

  const uint32_t max_depth_;
  size_t bytes_ = 0;
  std::array<List, (kMaxSize / 16) + 1> lists_;
};

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_QUICK_LISTS_H_
