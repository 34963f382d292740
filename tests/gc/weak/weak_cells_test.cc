#include "gc/weak/weak_cells.h"

#include <vector>

#include "tests/gc/bare_heap.h"

namespace gleaner::gc {
namespace {

// Takes marks for reachability, and follows no references.
class ShallowTraversal final : public Traversal {
 public:
  explicit ShallowTraversal(WeakCells& weak) : weak_(weak) {}
  bool IsReached(const Object* object) const override {
    return Block::IsMarked(object);
  }
  void Keep(Slot slot) override {
    Block::Mark(BytesOf(slot.target()));
    if (Header::Of(slot.target()).HasAny(Header::kAwaited)) {
      weak_.OnKeyReached(slot.target());
    }
  }
  void Drain() override {}
  size_t reached_bytes() const override { return 0; }

 private:
  WeakCells& weak_;
};

class WeakCellsTest : public BareHeapTest {
 protected:
  uint64_t NewUnreached() {
    Node* const node = NewOldNode();
    Block::Unmark(BytesOf(node));
    return internal::ToWord(node);
  }
};

TEST_F(WeakCellsTest, AChainOfEphemeronsIsResolvedInEitherOrderWithFewMisses) {
  constexpr size_t kLength = 5000;
  for (const bool reversed : {false, true}) {
    WeakCells weak(memory_, SoftPolicy::kKeep);
    ShallowTraversal traversal(weak);
    std::vector<internal::EphemeronCell> cells(kLength + 1);
    for (size_t i = 0; i < kLength; ++i) {
      cells[i].word =
          i == 0 ? internal::ToWord(NewOldNode()) : cells[i - 1].value;
      cells[i].value = NewUnreached();
    }
    cells.back().word = cells.back().value = NewUnreached();
    for (size_t i = 0; i <= kLength; ++i) {
      weak.discovered()[CellKind::kEphemeron].Push(
          &cells[reversed ? kLength - i : i]);
    }
    weak.Close(traversal);
    weak.ClearEphemerons(traversal);
    EXPECT_TRUE(
        traversal.IsReached(internal::AddressIn(cells[kLength - 1].value)));
    EXPECT_EQ(cells.back().word, 0);
    EXPECT_LT(weak.waiting().misses(), 3 * kLength);
  }
}

TEST_F(WeakCellsTest, TheLessRecentlyUsedHalfOfTheSoftReferencesGoesFirst) {
  WeakCells weak(memory_, SoftPolicy::kClearOlderHalf);
  ShallowTraversal traversal(weak);
  std::vector<internal::SoftCell> cells(100);
  for (size_t i = 0; i < cells.size(); ++i) {
    cells[i].word = NewUnreached();
    cells[i].last_use = i;
    weak.discovered()[CellKind::kSoft].Push(&cells[i]);
  }
  weak.Close(traversal);
  weak.ClearWeak(traversal);
  for (size_t i = 0; i < cells.size(); ++i) {
    EXPECT_EQ(cells[i].word == 0, i < 50) << i;
  }
  EXPECT_TRUE(weak.kept_softly());
}

}  // namespace
}  // namespace gleaner::gc
