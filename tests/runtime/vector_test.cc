// Vector against std::vector, and RootedVector.

#include <algorithm>
#include <cstdint>
#include <iterator>
#include <list>
#include <random>
#include <ranges>
#include <span>
#include <stdexcept>
#include <utility>
#include <vector>

#include "tests/support/runtime_test.h"
#include "tests/support/values.h"

namespace gleaner::test {
namespace {

using testing::ElementsAre;

static_assert(std::ranges::random_access_range<Handle<Vector<Node>>>);
static_assert(std::ranges::contiguous_range<RootedVector<Variant>>);
template <typename T>
concept TakesAssignment =
    requires(Handle<Vector<T>> vector) { vector[0] = vector[1]; };
static_assert(!TakesAssignment<Node> && !TakesAssignment<Variant> &&
              !TakesAssignment<int>);

int64_t NumberOf(const Node* node) {
  return node != nullptr ? node->value : -1;
}
int64_t NumberOf(const Labelled& item) { return NumberOf(item.node.get()); }
template <internal::ValueOrHolder V>
int64_t NumberOf(const V& value) {
  return NumberOf(As<Node>(value));
}

template <typename Range>
std::vector<int64_t> NumbersOf(const Range& range) {
  std::vector<int64_t> numbers;
  std::ranges::transform(range, std::back_inserter(numbers),
                         [](const auto& item) { return NumberOf(item); });
  return numbers;
}

std::vector<int64_t> SortedByRemainder(const std::vector<int64_t>& numbers) {
  std::list<int64_t> list(numbers.begin(), numbers.end());
  list.sort([](int64_t a, int64_t b) { return a % 7 < b % 7; });
  return {list.begin(), list.end()};
}

class VectorTest : public RuntimeTest {
 protected:
  template <typename T>
  void RunRandomly(size_t least_size) {
    std::mt19937_64 random(least_size);
    const auto below = [&](size_t end) { return random() % end; };
    const auto vector = New<Vector<T>>();
    vector.Resize(least_size);
    std::vector<int64_t> shadow(least_size, -1);
    const auto at = [&](size_t i) {
      return shadow.begin() + static_cast<ptrdiff_t>(i);
    };
    for (int64_t step = 0; step < 150; ++step) {
      const size_t index = below(shadow.size() + 1);
      const size_t count = std::min(below(12), shadow.size() - index);
      switch (below(8)) {
        case 0:
          vector.Push(mutator().NewRaw<Node>(step));
          shadow.push_back(step);
          break;
        case 1:
        case 2:
          vector.Insert(index, mutator().NewRaw<Node>(step));
          shadow.insert(at(index), step);
          break;
        case 3:
          vector.Erase(index, count);
          shadow.erase(at(index), at(index + count));
          break;
        case 4: {
          vector.Append(vector->elements().subspan(index, count));
          const std::vector part(at(index), at(index + count));
          shadow.insert(shadow.end(), part.begin(), part.end());
          break;
        }
        case 5:
          vector.Sort([](const auto& a, const auto& b) {
            return NumberOf(a) % 7 < NumberOf(b) % 7;
          });
          shadow = SortedByRemainder(shadow);
          break;
        case 6:
          ToggleCycle(mutator());
          break;
        default:
          below(4) == 0 ? Collect() : CollectMinor();
      }
      ASSERT_EQ(NumbersOf(vector), shadow) << step;
    }
    Handle<Node> last = New<Node>(0);
    const WeakGlobal<Node> weak(last);
    vector.Push(std::exchange(last, nullptr));
    vector.Clear();
    Collect();
    EXPECT_TRUE(vector->empty());
    EXPECT_FALSE(weak.Get(mutator()));
  }

  Handle<Vector<Node>> Make(std::initializer_list<int64_t> numbers) {
    auto vector = New<Vector<Node>>();
    for (const int64_t number : numbers) vector.Push(New<Node>(number));
    return vector;
  }
};
INSTANTIATE_TEST_SUITE_P(, VectorTest,
                         testing::ValuesIn(CollectorsAlsoStressed()),
                         NameOfOptions);

TEST_P(VectorTest, ItDoesWhatAStandardVectorDoes) {
  RunRandomly<Node>(0);
  RunRandomly<Node>(1100);
  RunRandomly<NanBoxed>(1);
  RunRandomly<Variant>(600);
  RunRandomly<Union>(2);
  RunRandomly<Labelled>(3);
}

TEST_P(VectorTest, ALoopOverAHandleMayAllocateAndGrowIt) {
  const auto vector = Make({1, 2, 3, 4});
  for (const Node* const node : vector) {
    if (node->value < 10) vector.Push(New<Node>(10 * node->value));
    Collect();
  }
  EXPECT_THAT(NumbersOf(*vector), ElementsAre(1, 2, 3, 4, 10, 20, 30, 40));
  EXPECT_EQ(vector[5]->value, 20);
}

TEST_P(VectorTest, ALoopEndsWhereTheVectorDoesNow) {
  const auto vector = Make({1, 2, 3, 4});
  std::vector<int64_t> seen;
  for (const Node* const node : vector) {
    seen.push_back(node->value);
    seen.size() == 1 ? vector.Push(New<Node>(5)) : vector.Erase(0, 2);
  }
  EXPECT_THAT(seen, ElementsAre(1, 2, 5));
}

TEST_P(VectorTest, AppendTakesItselfAndNativeRanges) {
  const auto vector = Make({1, 2, 3});
  vector.Append(vector);
  vector.Append(std::vector{New<Node>(4)});
  const std::vector<Node*> raw(2, mutator().NewRaw<Node>(5));
  vector.Append(raw);
  vector.Append({New<Node>(6), New<Node>(7)});
  vector.Append(
      vector | std::views::filter([](Node* node) { return node->value == 4; }));
  Age();
  EXPECT_THAT(NumbersOf(vector),
              ElementsAre(1, 2, 3, 1, 2, 3, 4, 5, 5, 6, 7, 4));
}

TEST_P(VectorTest, AComparisonMayAllocateLieThrowOrEmptyTheVector) {
  const auto vector = Make({5, 3, 9, 1, 7});
  vector.Sort([&](const Node* a, const Node* b) {
    const bool is_less = a->value < b->value;
    vector.Clear();
    Collect();
    return is_less;
  });
  EXPECT_THAT(NumbersOf(vector), ElementsAre(1, 3, 5, 7, 9));
  EXPECT_THROW(
      vector.Sort([](Node*, Node*) -> bool { throw std::runtime_error(""); }),
      std::runtime_error);
  vector.Sort([](Node*, Node*) { return true; });
  EXPECT_THAT(NumbersOf(vector), testing::UnorderedElementsAre(1, 3, 5, 7, 9));
}

TEST_P(VectorTest, PlainValuesHaveAnOrderOfTheirOwn) {
  const auto vector = New<Vector<int>>();
  vector.Append(std::vector{3, 1, 2});
  vector.Sort();
  vector.Erase(0);
  EXPECT_THAT(std::vector(vector.begin(), vector.end()), ElementsAre(2, 3));
}

TEST_P(VectorTest, ARootedVectorKeepsItsItemsInlineOrNot) {
  RootedVector<Node> few(mutator());
  few.push_back(New<Node>(1));
  RootedVector<Node> many = few;
  for (int i = 2; i <= 9; ++i) many.push_back(mutator().NewRaw<Node>(i));
  few.insert(few.begin(), mutator().NewRaw<Node>(0));
  RootedVector<Node> assigned(mutator());
  assigned = many;
  many.clear();
  Age();
  EXPECT_THAT(NumbersOf(std::span<Node* const>(few)), ElementsAre(0, 1));
  EXPECT_THAT(NumbersOf(assigned), ElementsAre(1, 2, 3, 4, 5, 6, 7, 8, 9));
  EXPECT_LT(AddressOf(static_cast<const void*>(few.data())) - AddressOf(&few),
            sizeof(few));
  assigned.resize(1);
  EXPECT_EQ(LiveBytesAfterCollecting(), 2 * kNodeSize);
}

TEST_P(VectorTest, ARootedVectorTakesHandlesAndStructsOfFields) {
  RootedVector<Node> nodes(mutator(), {New<Node>(1), New<Node>(3)});
  nodes.insert(nodes.begin() + 1, New<Node>(2));
  RootedVector<Labelled> structs(mutator(), nodes);
  const RootedVector<Labelled> copy = structs;
  nodes.clear();
  structs.clear();
  Age();
  EXPECT_THAT(NumbersOf(copy), ElementsAre(1, 2, 3));
}

GLEANER_SUITE(VectorDeathTest, Collectors());

TEST_P(VectorDeathTest, AnIndexOutOfRangeIsFatal) {
  Restart("gc_threads=1");
  const auto vector = New<Vector<int>>();
  vector.Push(1);
  EXPECT_DEATH(vector[1], "out of range");
  EXPECT_DEATH(vector.Insert(2, 0), "out of range");
  EXPECT_DEATH(vector.Erase(0, 2), "out of range");
}

}  // namespace
}  // namespace gleaner::test
