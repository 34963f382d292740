// Stores to the elements of old arrays, singly and by the range.

#include <algorithm>
#include <array>
#include <cstdint>
#include <random>
#include <span>
#include <vector>

#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

GLEANER_SUITE(RangesTest, CollectorsAndCycleModes());

TEST_P(RangesTest, RandomCopiesAndFillsKeepExactlyTheirTargets) {
  Restart("verify=true");
  std::mt19937_64 random(1);
  // One is small, and one is large with a card that is part full.
  const std::vector arrays = {New<Array<Node>>(300), New<Array<Node>>(1500)};
  std::vector expected = {std::vector<int64_t>(300),
                          std::vector<int64_t>(1500)};
  for (int64_t step = 1; step <= 600; ++step) {
    const size_t to = random() % 2;
    const size_t from = random() % 2;
    const size_t count =
        random() % (std::min(expected[to].size(), expected[from].size()) + 1) /
        (1 + (random() % 8));
    const size_t at = random() % (expected[to].size() - count + 1);
    const size_t source = random() % (expected[from].size() - count + 1);
    if (step % 3 == 0) {
      arrays[to].Copy(at, arrays[from]->elements().subspan(source, count));
      const std::vector<int64_t> before = expected[from];
      std::ranges::copy(std::span(before).subspan(source, count),
                        expected[to].data() + at);
    } else if (step % 3 == 1) {
      arrays[to].Fill(at, count, New<Node>(step));
      std::fill_n(expected[to].data() + at, count, step);
    } else {
      for (size_t i = at; i < at + (count / 8); ++i) {
        arrays[to].Set(i, New<Node>(step));
        expected[to][i] = step;
      }
    }
    if (random() % 8 == 0) CollectMinor();
    if (random() % 32 == 0) ToggleCycle(mutator());
  }
  Age();
  for (size_t which = 0; which < arrays.size(); ++which) {
    std::vector<int64_t> found;
    for (const Node* node : arrays[which]->elements()) {
      found.push_back(node != nullptr ? node->value : 0);
    }
    EXPECT_EQ(found, expected[which]);
    arrays[which].Fill(0, found.size(), nullptr);
  }
  EXPECT_LT(LiveBytesAfterCollecting(), 1810 * sizeof(Node*));
}

TEST_P(RangesTest, AVectorOfPlainValuesShiftsWithinItsSize) {
  const auto numbers = New<Vector<int>>();
  numbers.Resize(5);
  numbers.Fill(0, 2, 7);
  numbers.Copy(1, numbers->elements().first(4));
  EXPECT_THAT(numbers->elements(), testing::ElementsAre(7, 7, 7, 0, 0));
}

TEST_P(RangesTest, ARangeThatDoesNotFitIsFatal) {
  const auto array = New<Array<Node>>(10);
  array.Fill(10, 0, nullptr);
  EXPECT_DEATH(array.Fill(8, 3, nullptr), "3 elements from index 8 are out");
  EXPECT_DEATH(array.Fill(2, SIZE_MAX, nullptr), "out of range for 10");
  EXPECT_DEATH(array.Copy(1, array->elements()), "out of range for 10");
}

GLEANER_SUITE(RememberedSetTest, {"generational"});

TEST_P(RememberedSetTest, OldObjectsAndNumbersAreNotRemembered) {
  constexpr size_t kSize = 50'000;
  const auto nodes = New<Array<Node>>(kSize);
  const auto values = New<Array<NanBoxed>>(kSize);
  const auto old = New<Node>(1);
  Collect();
  for (size_t i = 0; i < kSize; ++i) {
    nodes.Set(i, old);
    values.Set(i, NanBoxed::FromDouble(0.5));
  }
  const uint64_t before = work();
  CollectMinor();
  EXPECT_LT(work() - before, 100);
}

TEST_P(RememberedSetTest, AtMostTwiceTheElementsThatWereWrittenAreTraced) {
  const auto nodes = New<Array<Node>>(50'000);
  Collect();
  for (const size_t count : {1, 3, 70, 1000}) {
    const auto young = New<Node>(1);
    for (int round = 0; round < 100; ++round) {
      for (size_t i = 0; i < count; ++i) nodes.Set(500 + i, young);
    }
    const uint64_t before = stats().objects_traced;
    CollectMinor();
    EXPECT_LE(stats().objects_traced - before, (2 * count) + 1);
    EXPECT_EQ(nodes->at(499 + count), young.get());
    Collect();
  }
}

// Its size() counts only the places that are in use.
struct SparseRow {
  Field<Node>* begin() { return places.data(); }
  Field<Node>* end() { return places.data() + places.size(); }
  size_t size() const { return used; }

  std::array<Field<Node>, 8> places{};
  size_t used = 0;
};

struct Rows : Object {
  Rows(Node* a, Node* b)
      : sparse{.places{Field<Node>(), Field<Node>(), Field<Node>(a)},
               .used = 1},
        plain{Field<Node>(), Field<Node>(b)} {}
  void Trace(Tracer& tracer) { tracer(sparse, plain); }

  SparseRow sparse;
  std::array<Field<Node>, 3> plain;
};

TEST_P(RangesTest, ARangeOfFieldsIsTracedFromItsBeginToItsEnd) {
  const auto rows = New<Rows>(New<Node>(1), New<Node>(2));
  Age();
  ASSERT_EQ(LiveBytesAfterCollecting(), 8 + sizeof(Rows) + (2 * kNodeSize));
  EXPECT_EQ(rows->sparse.places[2]->value, 1);
  EXPECT_EQ(rows->plain[1]->value, 2);
}

TEST_P(RangesTest, StoresThatKeepComingStopTakingTheSlowPathAndLoseNothing) {
  Restart("verify=true");
  constexpr size_t kSize = 2000;
  const auto array = New<Array<Node>>(kSize);
  const auto& state = internal::Access::Contents(mutator());
  Age();
  for (int64_t round = 0; round < 3; ++round) {
    const auto node = New<Node>(round);
    for (size_t i = 0; i < 4 * kSize; ++i) array.Set(i % (kSize / 2), node);
    EXPECT_FALSE(state.NeedsBarrier(array.get()));
    array.Set(kSize - 1, New<Node>(-round));
    if (round == 1) ToggleCycle(mutator());
    CollectMinor();
    // What this overwrites is in the snapshot, however many stores came first.
    for (size_t i = 0; i < 4 * kSize; ++i) array.Set(i % (kSize / 2), node);
    const auto last = mutator().Root(array->at(kSize - 1));
    array.Set(kSize - 1, nullptr);
    if (round == 1) ToggleCycle(mutator());
    EXPECT_EQ(last->value, -round);
    Age();
  }
  EXPECT_EQ(LiveBytesAfterCollecting(), 16 + (8 * kSize) + kNodeSize);
}

}  // namespace
}  // namespace gleaner::test
