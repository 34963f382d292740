#include "heap/index/cartesian_tree.h"

#include <cstdint>
#include <functional>
#include <tuple>
#include <vector>

#include "base/align.h"

namespace gleaner::heap {
namespace {

Cell*& Left(Cell* cell) { return cell->links().previous; }
Cell*& Right(Cell* cell) { return cell->links().next; }
bool IsBelow(const Cell* a, const Cell* b) { return std::less<>()(a, b); }
Cell*& Toward(Cell* parent, const Cell* cell) {
  return IsBelow(cell, parent) ? Left(parent) : Right(parent);
}

// Ties go by a hash of the address, so cells of one size form a balanced tree.
bool Outranks(const Cell* a, const Cell* b) {
  const auto rank = [](const Cell* cell) {
    const uint64_t mixed = Scramble(cell);
    return std::tuple(cell->size(),
                      (mixed ^ (mixed >> 32)) * 0xD6E8'FEB8'6659'FD93);
  };
  return rank(a) > rank(b);
}

}  // namespace

void CartesianTree::Insert(Cell* cell) {
  Cell** link = &root_;
  while (*link != nullptr && Outranks(*link, cell)) link = &Toward(*link, cell);

  // The subtree that was here splits at the cell's address.
  Cell* rest = *link;
  *link = cell;
  Cell** lower = &Left(cell);
  Cell** higher = &Right(cell);
  while (rest != nullptr) {
    Cell**& side = IsBelow(rest, cell) ? lower : higher;
    *side = rest;
    side = &Toward(rest, cell);
    rest = *side;
  }
  *lower = *higher = nullptr;
}

void CartesianTree::Remove(Cell* cell) {
  Cell** link = &root_;
  while (*link != cell) link = &Toward(*link, cell);

  // Its two subtrees zip together.
  Cell* lower = Left(cell);
  Cell* higher = Right(cell);
  while (lower != nullptr && higher != nullptr) {
    Cell*& side = Outranks(lower, higher) ? lower : higher;
    *link = side;
    link = &Toward(side, cell);
    side = *link;
  }
  *link = lower != nullptr ? lower : higher;
}

Cell* CartesianTree::Find(size_t size, size_t alignment) const {
  const auto if_big_enough = [&](Cell* cell) {
    return cell != nullptr && cell->size() >= size ? cell : nullptr;
  };
  Cell* chosen = nullptr;
  for (Cell* cell = if_big_enough(root_); cell != nullptr;) {
    if (cell->Fits(size, alignment)) chosen = cell;
    Cell* const left = if_big_enough(Left(cell));
    Cell* const right = if_big_enough(Right(cell));
    cell = left == nullptr || (right != nullptr && right->size() < left->size())
               ? right
               : left;
  }
  return chosen;
}

std::optional<size_t> CartesianTree::CheckedCount() const {
  size_t count = 0;
  std::vector<Cell*> path;
  Cell* previous = nullptr;
  Cell* parent = nullptr;
  for (Cell* cell = root_; cell != nullptr || !path.empty();) {
    if (cell != nullptr) {
      if (!cell->is_free() || (parent != nullptr && !Outranks(parent, cell))) {
        return std::nullopt;
      }
      path.push_back(parent = cell);
      cell = Left(cell);
      continue;
    }
    if (!IsBelow(previous, path.back())) return std::nullopt;
    previous = parent = path.back();
    path.pop_back();
    cell = Right(parent);
    ++count;
  }
  return count;
}

}  // namespace gleaner::heap
