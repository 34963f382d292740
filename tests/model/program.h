#ifndef GLEANER_TESTS_MODEL_PROGRAM_H_
#define GLEANER_TESTS_MODEL_PROGRAM_H_

#include <array>
#include <memory>
#include <mutex>
#include <optional>
#include <random>
#include <set>
#include <vector>

#include "gleaner/gleaner.h"
#include "tests/model/cells.h"
#include "tests/model/shadow.h"

namespace gleaner::test {

// Arrays that all threads store into, each thread at its own index.
using Boards = std::array<Global<Array<Cell>>, 2>;

// One thread's random program, run on the heap and on a Shadow at once. It
// throws std::logic_error when they disagree.
class Program {
 public:
  Program(Runtime& runtime, const Boards& boards, size_t index, uint64_t seed,
          bool may_run_out);
  ~Program();

  void Step();

  // Collects, and expects exactly the reachable cells to be alive and right.
  void CheckExactly();

  Mutator& mutator() { return mutator_; }
  void DropRoots();
  bool is_empty() const { return shadow_.cells.empty(); }

 private:
  // Handles, registered slots, Globals, a RootedVector, the boards and a pin.
  static constexpr size_t kEachKind = 4;
  static constexpr size_t kFirstBoard = 4 * kEachKind;
  static constexpr size_t kPin = kFirstBoard + 2;

  // Any thread may run a finalizer.
  struct Inbox {
    std::mutex mutex;
    std::vector<Global<Cell>> finalized;
  };

  size_t Below(size_t bound) { return random_() % bound; }
  ShadowCell& ShadowOf(const Cell* cell) { return shadow_.cells.at(cell->id); }

  Cell* GetRoot(size_t root);
  void SetRoot(size_t root, const Handle<Cell>& cell);
  static Cell* GetStrong(Cell* host, size_t place);
  void SetStrong(const Handle<Cell>& host, size_t place,
                 const Handle<Cell>& target);

  Handle<Cell> Allocate();
  Handle<Cell> Pick();
  Cell* Follow(Cell* cell);
  void Change(const Handle<Cell>& host, const Handle<Cell>& target);
  void Disturb();
  void ReceiveFinalized();

  // Compares all that the roots lead to, and returns it.
  std::set<Id> Walk();

  Mutator mutator_;
  const size_t index_;
  const bool may_run_out_;
  std::mt19937_64 random_;
  Shadow shadow_;
  Id last_id_ = 0;
  std::shared_ptr<Inbox> inbox_ = std::make_shared<Inbox>();

  std::vector<Id> roots_ = std::vector<Id>(kPin + 1);
  std::array<Handle<Cell>, kEachKind> handles_;
  std::array<Cell*, kEachKind> slots_{};
  std::array<Global<Cell>, kEachKind> globals_;
  RootedVector<Cell> rooted_{mutator_, std::array<Cell*, kEachKind>{}};
  std::array<Handle<Array<Cell>>, 2> boards_;
  std::optional<Pin<Cell>> pin_;
  const Cell* pinned_at_ = nullptr;
  Roots registration_;
};

}  // namespace gleaner::test

#endif  // GLEANER_TESTS_MODEL_PROGRAM_H_
