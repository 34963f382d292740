// What a program can ask of the collector, from C++. The C API's tests go
// further into the same code.

#include <thread>
#include <vector>

#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

GLEANER_SUITE(ControlTest, CollectorsAndCycleModes());

TEST_P(ControlTest, StoppingAndStepping) {
  const Handle<Node> list = MakeList(mutator(), 1000);
  EXPECT_TRUE(mutator().SetAutomaticCollection(false));
  const auto map = New<WeakMap<Node, Node>>();
  for (int i = 0; i < 100'000; ++i) map.Put(New<Node>(i), nullptr);
  EXPECT_EQ(collections(), 0);
  const size_t before = mutator().BytesInUse();
  while (!mutator().CollectStep(64 * kKiB)) {
  }
  EXPECT_EQ(stats().full_collections, 1);
  EXPECT_LE(mutator().BytesInUse(), before - (100'000 * kNodeSize));
  EXPECT_TRUE(IsWholeList(list.get(), 1000));
}

TEST_P(ControlTest, AWeakHookKeepsUpdatesAndClears) {
  const Handle<Node> key = New<Node>(1);
  Node* value = nullptr;
  std::vector<Node*> weak = {key.get()};
  const WeakHook hook(runtime(), [&](Liveness& liveness) {
    if (liveness.phase() == WeakPhase::kKeep) value = liveness.Keep(value);
    if (liveness.phase() != WeakPhase::kClear) return;
    value = liveness.Survivor(value);
    for (Node*& node : weak) node = liveness.Survivor(node);
  });
  value = mutator().NewRaw<Node>(2, New<Node>(3));
  weak.push_back(mutator().NewRaw<Node>(4));
  Age();
  EXPECT_THAT(weak, testing::ElementsAre(key.get(), nullptr));
  EXPECT_EQ(ReadWeak(value)->next->value, 3);
  EXPECT_THAT(PathFromRoot(mutator(), mutator().Root(value)),
              testing::StartsWith("weak hooks"));
  int64_t sum = 0;
  ForEachObject(mutator(), [&](Object* node) { sum += As<Node>(node)->value; });
  EXPECT_EQ(sum, 1 + 2 + 3);
}

TEST_P(ControlTest, FinalizersRunAtCloseInReverseAndOnce) {
  runtime().ReverseFinalizers();
  const std::vector<Handle<Node>> nodes = {New<Node>(1), New<Node>(2)};
  std::vector<int64_t> order;
  for (const size_t i : {0, 1, 0}) {
    mutator().AddFinalizerOnce(nodes[i], [&](const Handle<Node>& node) {
      order.push_back(node->value);
    });
    Age();
  }
  mutator().QueueAllFinalizers();
  mutator().RunFinalizers();
  EXPECT_THAT(order, testing::ElementsAre(2, 1));
}

TEST_P(ControlTest, AMutatorMovesToAnotherThreadWithItsHandles) {
  Handle<Node> list = MakeList(mutator(), 10);
  std::thread([&] {
    mutator().Adopt();
    list = New<Node>(10, list);
    Age();
  }).join();
  mutator().Adopt();
  EXPECT_TRUE(IsWholeList(list.get(), 11));
}

}  // namespace
}  // namespace gleaner::test
