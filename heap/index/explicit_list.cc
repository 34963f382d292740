#include "heap/index/explicit_list.h"

#include <functional>

namespace gleaner::heap {

void ExplicitList::Insert(Cell* cell) {
  Cell* previous = nullptr;
  if (order_ == Order::kAddress) {
    const std::less<> less;
    if (less(removed_, cell)) previous = removed_;
    while (After(previous) != nullptr && less(After(previous), cell)) {
      previous = After(previous);
    }
  }
  Cell* const next = After(previous);
  cell->links() = {.previous = previous, .next = next};
  After(previous) = cell;
  if (next != nullptr) next->links().previous = cell;
}

void ExplicitList::Remove(Cell* cell) {
  const auto [previous, next] = cell->links();
  After(previous) = next;
  if (next != nullptr) next->links().previous = previous;
  if (rover_ == cell) rover_ = previous;
  removed_ = previous;
}

Cell* ExplicitList::Find(size_t size, size_t alignment) {
  Cell* const start = After(rover_) != nullptr ? After(rover_) : head_;
  if (start == nullptr) return nullptr;
  Cell* chosen = nullptr;
  Cell* cell = start;
  do {
    if (cell->Fits(size, alignment)) {
      if (policy_ == Policy::kNextFit) rover_ = cell->links().previous;
      if (policy_ == Policy::kFirstFit || policy_ == Policy::kNextFit ||
          (policy_ == Policy::kBestFit && cell->size() == size)) {
        return cell;
      }
      if (chosen == nullptr ||
          (policy_ == Policy::kBestFit ? cell->size() < chosen->size()
                                       : cell->size() > chosen->size())) {
        chosen = cell;
      }
    }
    cell = After(cell) != nullptr ? After(cell) : head_;
  } while (cell != start);
  return chosen;
}

std::optional<size_t> ExplicitList::CheckedCount() const {
  size_t count = 0;
  Cell* previous = nullptr;
  for (Cell* cell = head_; cell != nullptr;
       cell = cell->links().next, ++count) {
    if (!cell->is_free() || cell->links().previous != previous ||
        (order_ == Order::kAddress && !std::less<>()(previous, cell))) {
      return std::nullopt;
    }
    previous = cell;
  }
  return count;
}

}  // namespace gleaner::heap
