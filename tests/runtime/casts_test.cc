// Testing for types, and comparing and hashing handles.

#include <optional>
#include <type_traits>
#include <unordered_set>

#include "absl/container/flat_hash_set.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

GLEANER_SUITE(CastsTest, Collectors());

struct Statement : Object {
  virtual ~Statement() = default;
  virtual int Run() const = 0;
};
struct Named {
  virtual ~Named() = default;
  int name = 5;
};
struct Loop : Statement {
  int Run() const override { return 1; }
};
struct NamedLoop final : Loop, Named {};
struct LongNode : Node {
  using Node::Node;
};

TEST_P(CastsTest, AnAbstractBaseTakesInItsDerivedTypes) {
  const Handle<Object> loop = New<NamedLoop>();
  const Handle<Object> node = New<Node>(1);
  for (int twice = 0; twice < 2; ++twice) {
    EXPECT_TRUE(Is<Statement>(loop));
    EXPECT_EQ(As<Statement>(loop)->Run(), 1);
    EXPECT_FALSE(Is<Statement>(node.get()));
  }
}

TEST_P(CastsTest, AConcreteBaseDoesWhenAskedTo) {
  const Handle<Object> loop = New<NamedLoop>();
  const Handle<Object> node = New<LongNode>(7);
  EXPECT_FALSE(Is<Loop>(loop));
  EXPECT_TRUE(Is<OrDerived<Loop>>(loop));
  EXPECT_EQ(As<OrDerived<Named>>(loop)->name, 5);
  EXPECT_EQ(As<Node>(node), nullptr);
  EXPECT_EQ(As<OrDerived<Node>>(NanBoxed(node.get()))->value, 7);
  EXPECT_EQ(As<OrDerived<Node>>(loop), nullptr);
  EXPECT_EQ(As<OrDerived<Node>>(nullptr), nullptr);
}

TEST_P(CastsTest, ConstGoesThrough) {
  const Handle<Node> node = New<Node>(7);
  const Object* const object = node.get();
  static_assert(std::is_same_v<decltype(As<Node>(object)), const Node*>);
  static_assert(std::is_same_v<decltype(As<Node>(node.get())), Node*>);
  EXPECT_EQ(As<Node>(object)->value, 7);
  EXPECT_EQ(As<const Node>(node), node.get());
  EXPECT_TRUE(Is<const Node>(object));
  EXPECT_EQ(As<String>(object), nullptr);
}

TEST_P(CastsTest, AHandleComparesWithPointersFieldsAndValues) {
  const Handle<Node> node = New<Node>(1);
  const Handle<Node> host = New<Node>(2, node);
  const Object* const base = node.get();
  EXPECT_TRUE(node == node.get() && base == node && host->next == node);
  EXPECT_TRUE(host != node.get() && node != host->other && node != nullptr);
  EXPECT_TRUE(Handle<NanBoxed>(node) == node.get());
  EXPECT_TRUE(node == NanBoxed(node.get()));
  EXPECT_TRUE(node == std::optional(node));
}

TEST_P(CastsTest, AHandlesHashStaysWhenItsObjectMoves) {
  const Handle<Node> node = New<Node>(1);
  const std::unordered_set<Handle<Node>> standard = {node, nullptr};
  const absl::flat_hash_set<Handle<NanBoxed>> abseil = {
      node, mutator().Root(NanBoxed::FromDouble(2))};
  Age();
  mutator().ReleaseMemory();
  EXPECT_TRUE(standard.contains(node) && standard.contains(nullptr));
  EXPECT_TRUE(abseil.contains(node));
  EXPECT_TRUE(abseil.contains(mutator().Root(NanBoxed::FromDouble(2))));
  EXPECT_FALSE(standard.contains(New<Node>(1)));
}

}  // namespace
}  // namespace gleaner::test
