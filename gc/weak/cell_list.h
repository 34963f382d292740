#ifndef GLEANER_GC_WEAK_CELL_LIST_H_
#define GLEANER_GC_WEAK_CELL_LIST_H_

#include <array>
#include <cstddef>
#include <utility>

#include "base/check.h"
#include "gc/object/object_model.h"

namespace gleaner::gc {

inline Slot SlotOf(WeakCell* cell) { return Slot(&cell->word); }
inline Slot ValueSlotOf(WeakCell* cell) {
  return Slot(&static_cast<internal::EphemeronCell*>(cell)->value);
}

// A stack of weak cells, threaded through them. The last points to itself, so
// a cell is on some list exactly when its `next` is not null.
class CellList {
 public:
  bool empty() const { return top_ == nullptr; }

  // Does nothing to a cell that is on a list.
  void Push(WeakCell* cell) {
    if (cell->next != nullptr) return;
    cell->next = top_ != nullptr ? top_ : cell;
    top_ = cell;
  }

  // Null if there is none.
  WeakCell* Pop() {
    WeakCell* const cell = top_;
    if (cell == nullptr) return nullptr;
    WeakCell* const next = std::exchange(cell->next, nullptr);
    GLEANER_DCHECK(next != nullptr);
    top_ = next != cell ? next : nullptr;
    return cell;
  }

  void TakeAll(CellList& other) {
    while (WeakCell* const cell = other.Pop()) Push(cell);
  }

  template <typename Visit>
  void ForEach(Visit visit) const {
    for (WeakCell* cell = top_; cell != nullptr;
         cell = cell->next != cell ? cell->next : nullptr) {
      visit(cell);
    }
  }

 private:
  WeakCell* top_ = nullptr;
};

// The cells that a trace has come across.
class DiscoveredCells {
 public:
  CellList& operator[](CellKind kind) {
    return lists_[static_cast<size_t>(kind)];
  }

  void TakeAll(DiscoveredCells& other) {
    for (size_t i = 0; i < lists_.size(); ++i) {
      lists_[i].TakeAll(other.lists_[i]);
    }
  }

 private:
  std::array<CellList, 4> lists_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_WEAK_CELL_LIST_H_
