// References in native containers, and references to bases.

#include <array>
#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <variant>
#include <vector>

#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

template <typename C>
struct Native : Object {
  void Trace(Tracer& tracer) { tracer(contents); }
  NativeField<C> contents;
};

class NativeReferencesTest : public RuntimeTest {
 protected:
  // Whether a Node that only `make(node)` holds is kept and followed, both in a
  // NativeField and as a root. `find` gets it back.
  template <typename C, typename Make, typename Find>
  void ExpectTraced(Make make, Find find) {
    const auto host = New<Native<C>>();
    C root{};
    const Roots roots(runtime(), [&](RootTracer& tracer) { tracer(root); });
    Age();
    Handle<Node> node = New<Node>(1);
    const WeakGlobal<Node> in_field(node);
    host.Edit(&Native<C>::contents,
              [&](C& contents) { contents = make(node.get()); });
    node = New<Node>(2);
    const WeakGlobal<Node> in_root(node);
    root = make(node.get());
    node.reset();
    Age();
    ASSERT_TRUE(in_field.Get(mutator()) && in_root.Get(mutator()));
    EXPECT_EQ(find(*host->contents), in_field.Get(mutator()).get());
    EXPECT_EQ(find(root), in_root.Get(mutator()).get());
  }
};
INSTANTIATE_TEST_SUITE_P(, NativeReferencesTest,
                         testing::ValuesIn(CollectorsAlsoStressed()),
                         NameOfOptions);

TEST_P(NativeReferencesTest, EitherHalfOfAPairIsTraced) {
  using C = std::vector<std::pair<std::vector<Node*>, int>>;
  ExpectTraced<C>([](Node* node) { return C{{{node}, 7}}; },
                  [](const C& c) { return c[0].first[0]; });
  using D = std::map<std::string, std::pair<Node*, double>>;
  ExpectTraced<D>([](Node* node) { return D{{"key", {node, 0.5}}}; },
                  [](const D& d) { return d.at("key").first; });
}

TEST_P(NativeReferencesTest, AnyNestingOfStandardTypesIsTraced) {
  using Choice = std::variant<int, std::string, std::array<NanBoxed, 2>>;
  using C = std::deque<std::tuple<std::string, std::optional<Choice>, char>>;
  ExpectTraced<C>(
      [](Node* node) {
        return C{
            {"none", std::nullopt, 'a'},
            {"number", Choice(3), 'b'},
            {"node", Choice(std::array<NanBoxed, 2>{NanBoxed(), node}), 'c'}};
      },
      [](const C& c) {
        return As<Node>(std::get<2>(std::get<1>(c[2]).value_or(0))[1]);
      });
}

TEST_P(NativeReferencesTest, AMapTakesAPointerForItsManagedType) {
  const auto map = New<HashMap<Node*, Node*>>();
  const Handle<Node> key = New<Node>(1);
  map.Put(key, New<Node>(42));
  Age();
  MakeGarbage(mutator(), 100 * kNodeSize);
  const Node* const value = map->Find(key).value_or(nullptr);
  ASSERT_NE(value, nullptr);
  EXPECT_EQ(value->value, 42);
}

// It names a map of pointers to itself while it is incomplete.
struct Vertex : Object {
  using Edges = HashMap<Vertex*, Vertex*>;
  explicit Vertex(Edges* edges) : edges(edges) {}
  void Trace(Tracer& tracer) { tracer(edges); }
  Field<Edges> edges;
};

TEST_P(NativeReferencesTest, ATypeCanHaveAMapOfPointersToItself) {
  const auto edges = New<Vertex::Edges>();
  const auto from = New<Vertex>(edges);
  edges.Put(from, New<Vertex>(edges));
  const WeakGlobal<Vertex> to(
      mutator().Root(edges->Find(from).value_or(nullptr)));
  Age();
  ASSERT_TRUE(to.Get(mutator()));
  EXPECT_EQ(edges->Find(from), to.Get(mutator()).get());
}

struct Shape : Object {
  virtual ~Shape() = default;
};
struct Callable {
  virtual int64_t Call() const = 0;

 protected:
  ~Callable() = default;
};
struct Function final : Shape, Callable {
  explicit Function(int* deaths) : deaths(deaths) {}
  ~Function() override { ++*deaths; }
  int64_t Call() const override { return 42; }
  int* deaths;
};

TEST_P(NativeReferencesTest, AReferenceToASecondBaseKeepsItsObject) {
  int deaths = 0;
  Handle<Callable> handle = New<Function>(&deaths);
  Global<Callable> global(Handle<Callable>(New<Function>(&deaths)));
  auto box = New<Box<Field<Callable>>>();
  box.Set(&Box<Field<Callable>>::field, New<Function>(&deaths));
  const WeakGlobal<Callable> weak(handle);
  Age();
  EXPECT_EQ(deaths, 0);
  EXPECT_EQ(handle->Call(), 42);
  EXPECT_EQ(global.Get(mutator())->Call(), 42);
  EXPECT_EQ(box->field->Call(), 42);
  EXPECT_EQ(weak.Get(mutator()), handle);
  EXPECT_EQ(Pin(handle)->Call(), 42);
  handle.reset();
  global.reset();
  box.reset();
  Collect();
  EXPECT_EQ(deaths, 3);
  EXPECT_FALSE(weak.Get(mutator()));
}

using internal::HoldsReferences;
struct Plain {
  int number;
  const char* text;
};
struct Hiding {
  int number;
  std::optional<Node*> node;
};
static_assert(HoldsReferences<Hiding> &&
              HoldsReferences<std::unique_ptr<Hiding>> &&
              HoldsReferences<std::map<const Node*, int>>);
struct Interval {
  int begin() const;
  int end() const;
};
static_assert(!HoldsReferences<Interval> && !HoldsReferences<Plain> &&
              !HoldsReferences<std::vector<std::string>> &&
              !HoldsReferences<std::pair<int, Handle<Node>>>);

}  // namespace
}  // namespace gleaner::test
