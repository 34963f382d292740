// Arguments stay valid when the call that takes them collects.

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <queue>
#include <random>
#include <span>
#include <stack>
#include <string>
#include <string_view>
#include <vector>

#include "tests/runtime/opaque.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

// Every allocation collects, and overwrites what it frees or moves.
std::vector<std::string> Stressed() {
  std::vector<std::string> all = CollectorsAndCycleModes();
  for (std::string& options : all) options += ",stress=1,verify=true";
  return all;
}
GLEANER_SUITE(ArgumentsTest, Stressed());

// More than the collections of one stress cycle.
constexpr int kRounds = 40;

struct Point {
  int64_t x = 0;
  int64_t y = 0;
};

struct Source : Object {
  Point point{3, 4};
  std::array<char, 8> text{"bytes"};
};

struct File : Object {
  explicit File(const std::string& name)
      : name(name) {
  }  // NOLINT(modernize-pass-by-value): the test is of a reference.
  std::string name;
};

struct Sum : Object {
  explicit Sum(const Point& point) : value(point.x + point.y) {}
  explicit Sum(const char* text) : Sum(std::string_view(text)) {}
  explicit Sum(std::string_view text) : value(text == "bytes" ? 7 : -1) {}
  explicit Sum(std::span<const uint8_t> bytes)
      : value(bytes.front() + bytes.back()) {}
  explicit Sum(const std::vector<Node*>& nodes)
      : value(nodes[0]->value + nodes[1]->value) {}
  explicit Sum(const std::vector<std::pair<std::string_view, int>>& tokens)
      : Sum(tokens[0].first) {}
  explicit Sum(std::invocable auto compute) : value(compute()) {}
  int64_t value;
};

TEST_P(ArgumentsTest, AMemberOrAPointerIntoAnUnrootedObject) {
  const auto source = [&] { return mutator().NewRaw<Source>(); };
  for (int i = 0; i < kRounds; ++i) {
    EXPECT_EQ(New<Sum>(source()->point)->value, 7);
    EXPECT_EQ(New<Sum>(std::vector{std::pair(
                           std::string_view(source()->text.data()), 1)})
                  ->value,
              7);
    EXPECT_EQ(New<Sum>(source()->text.data())->value, 7);
    EXPECT_EQ(New<Sum>(std::string_view(source()->text.data()))->value, 7);
    EXPECT_EQ(New<Sum>([point = &source()->point] {
                return point->x + point->y;
              })->value,
              7);
  }
}

TEST_P(ArgumentsTest, AViewOfASmallOrALargeObject) {
  for (int i = 0; i < kRounds; ++i) {
    const std::span<uint8_t> bytes =
        mutator()
            .NewRaw<Blob>(i % 2 == 0 ? 100 : 100'000)
            ->elements()
            .subspan(50);
    bytes.front() = 3;
    bytes.back() = 4;
    EXPECT_EQ(New<Sum>(std::span<const uint8_t>(bytes))->value, 7);
  }
}

TEST_P(ArgumentsTest, TextFromAStringOrFromAnObjectWithADestructor) {
  const std::string name(100, 'n');
  for (int i = 0; i < kRounds; ++i) {
    EXPECT_EQ(New<String>(mutator().NewRaw<String>(name)->c_str())->view(),
              name);
    EXPECT_EQ(New<String>(mutator().NewRaw<File>(name)->name)->view(), name);
    EXPECT_EQ(New<File>(mutator().NewRaw<File>(name)->name)->name, name);
  }
}

TEST_P(ArgumentsTest, PointersInsideAContainer) {
  for (int i = 0; i < kRounds; ++i) {
    Node* const first = mutator().NewRaw<Node>(3, New<Node>(4));
    EXPECT_EQ(New<Sum>(std::vector<Node*>{first, first->next})->value, 7);
  }
}

TEST_P(ArgumentsTest, ArgumentsOfContainerOperations) {
  const auto points = New<Vector<Point>>();
  const auto map = New<HashMap<int, Point>>();
  const auto names = New<InternTable<>>();
  for (int i = 0; i < kRounds; ++i) {
    points.Push(mutator().NewRaw<Source>()->point);
    map.Put(i, mutator().NewRaw<Source>()->point);
    const std::string name = std::string(50, 'n') + std::to_string(i);
    EXPECT_EQ(names.Intern(mutator().NewRaw<File>(name)->name)->view(), name);
    EXPECT_EQ(points->at(i).y + map->Find(i).value_or(Point()).x, 7);
  }
}

struct Closure : Object {
  explicit Closure(Opaque* target) : target(target) {}
  void Trace(Tracer& tracer) { tracer(target); }
  Field<Opaque> target;
};

TEST_P(ArgumentsTest, AHandleToATypeThatIsOnlyDeclared) {
  for (int i = 0; i < kRounds; ++i) {
    const Handle<Opaque> opaque = NewOpaque(mutator());
    const Handle<Closure> closure = New<Closure>(opaque);
    EXPECT_EQ(closure->target.get(), opaque.get());
  }
}

GLEANER_SUITE(InteriorPointersTest, CollectorsAndCycleModes());

// Takes a word for a pointer into the heap, and looks at nothing.
struct Ignoring : Object {
  explicit Ignoring(const char* /*pointer*/) {}
  std::array<char, 200> padding{};
};

struct Fixed : Node {
  using Node::Node;
  Fixed(const Fixed&) = delete;
};

TEST_P(InteriorPointersTest, StaleAndWildAddressesReviveNothingThatWasFreed) {
  Restart(GetParam().starts_with("generational") ? "verify=true,nursery=64K"
                                                 : "verify=true");
  std::mt19937 random(1);
  const auto kept = New<Array<Node>>(500);
  std::vector<uintptr_t> addresses;
  for (int i = 0; i < 30'000; ++i) {
    const Handle<Node> next = New<Node>(i);
    Node* const node = random() % 2 == 0 ? mutator().NewRaw<Node>(i, next)
                                         : mutator().NewRaw<Fixed>(i, next);
    addresses.push_back(AddressOf(node) + (random() % 64));
    if (random() % 8 == 0) kept.Set(random() % kept->size(), node);
    if (i % 2500 == 0) ToggleCycle(mutator());
    const size_t back = random() % std::min<size_t>(addresses.size(), 1000);
    mutator().NewRaw<Ignoring>(
        std::bit_cast<const char*>(addresses[addresses.size() - 1 - back]));
  }
  for (const Node* node : kept->elements()) {
    if (node != nullptr) ASSERT_EQ(node->next->value, node->value);
  }
}

struct Copy : Object {
  explicit Copy(const int64_t* value) : value(*value) {}
  int64_t value;
  std::array<char, 200> padding{};
};

TEST_P(InteriorPointersTest, BlocksThatArgumentsPinDoNotPileUp) {
  for (int i = 0; i < 1'500'000; ++i) {
    ASSERT_EQ(mutator().NewRaw<Copy>(&mutator().NewRaw<Node>(i)->value)->value,
              i);
  }
  EXPECT_LT(stats().peak_heap_bytes, 12 * kMiB);
}

// Its range is the arguments alone.
struct Call {
  auto begin() const { return arguments.begin(); }
  auto end() const { return arguments.end(); }

  Node* callee;
  std::vector<Node*> arguments;
};

struct Chosen : Object {
  explicit Chosen(const std::stack<Node*>& nodes) : node(nodes.top()) {}
  explicit Chosen(const std::queue<Node*>& nodes) : node(nodes.front()) {}
  explicit Chosen(const Call& call) : node(call.callee) {}
  void Trace(Tracer& tracer) { tracer(node); }

  Field<Node> node;
};

TEST_P(ArgumentsTest, ReferencesInAnAdaptorOrBesideARangeAreKept) {
  for (int round = 0; round < kRounds; ++round) {
    std::stack<Node*> stack;
    stack.push(mutator().NewRaw<Node>(1));
    ASSERT_EQ(New<Chosen>(stack)->node->value, 1);
    std::queue<Node*> queue;
    queue.push(mutator().NewRaw<Node>(2));
    ASSERT_EQ(New<Chosen>(queue)->node->value, 2);
    ASSERT_EQ(New<Chosen>(Call{mutator().NewRaw<Node>(3), {}})->node->value, 3);
  }
}

}  // namespace
}  // namespace gleaner::test
