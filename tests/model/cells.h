// The managed types of the model test.

#ifndef GLEANER_TESTS_MODEL_CELLS_H_
#define GLEANER_TESTS_MODEL_CELLS_H_

#include <atomic>
#include <memory>
#include <variant>
#include <vector>

#include "gleaner/gleaner.h"

namespace gleaner::test {

using Id = int;  // 0 stands for null.

struct Cell : Object {
  explicit Cell(Id id) : id(id) {}
  void Trace(Tracer& tracer) {
    tracer(first, tagged, wide, list, weak, soft, ephemeron);
  }

  Id id;
  Field<Cell> first;
  // A cell with an even id uses the first of these two.
  Field<NanBoxed> tagged;
  Field<std::variant<double, Cell*>> wide;
  Field<Vector<Cell>> list;
  WeakField<Cell> weak;
  SoftField<Cell> soft;
  Ephemeron<Cell, Cell> ephemeron;
};

// It may move, unless it is long enough to be a large object.
struct LongCell : WithElements<LongCell, Field<Cell>, Cell> {
  LongCell(Length length, Id id) : WithElements(length, id) {}
};

// It never moves.
struct alignas(16) NativeCell : Cell {
  NativeCell(Id id, std::shared_ptr<std::atomic<int>> deaths)
      : Cell(id), deaths(std::move(deaths)) {}
  ~NativeCell() { ++*deaths; }
  void Trace(Tracer& tracer) {
    Cell::Trace(tracer);
    tracer(items);
  }

  NativeField<std::vector<Cell*>> items;
  std::shared_ptr<std::atomic<int>> deaths;
};

}  // namespace gleaner::test

#endif  // GLEANER_TESTS_MODEL_CELLS_H_
