// Marking on several threads.

#include <random>
#include <vector>

#include "tests/support/process.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

GLEANER_SUITE(ParallelTest,
              {"generational,gc_threads=4", "mark-sweep,gc_threads=4",
               "refcount,gc_threads=4"});

TEST_P(ParallelTest, HelpersReallyMarkAndEachObjectIsTracedOnce) {
  constexpr int64_t kNodes = (1 << 19) - 1;
  const Handle<Node> tree = MakeTree(mutator(), 18);
  Collect();
  // A helper may be scheduled too late for any one collection.
  const uint64_t helped = stats().objects_traced_by_helpers;
  for (int i = 0; i < 1000 && stats().objects_traced_by_helpers == helped;
       ++i) {
    const uint64_t before = stats().objects_traced;
    ASSERT_EQ(LiveBytesAfterCollecting(), kNodes * kNodeSize);
    ASSERT_EQ(stats().objects_traced - before, kNodes);
  }
  EXPECT_GT(stats().objects_traced_by_helpers, helped);
  EXPECT_EQ(CountTree(tree.get()), kNodes);
}

TEST_P(ParallelTest, MarkersRaceOverASharedGraphWithWeakEdges) {
  using Weak = Box<WeakField<Node>>;
  Restart("verify=true");
  constexpr size_t kNodes = 60'000;
  const auto nodes = New<Array<Node>>(kNodes);
  const auto weak = New<Array<Weak>>(kNodes);
  for (size_t i = 0; i < kNodes; ++i) {
    nodes.Set(i, New<Node>(i));
    weak.Set(i, New<Weak>(nodes->at(i)));
  }
  std::mt19937 random(1);
  for (size_t i = 0; i < kNodes; i += 2) {
    mutator().Set(nodes->at(i), &Node::next,
                  nodes->at(2 * (random() % (kNodes / 2))));
    mutator().Set(nodes->at(i), &Node::other, nodes->at(2 * (random() % 8)));
    nodes.Set(i + 1, nullptr);
  }
  for (int i = 0; i < 3; ++i) Collect();
  for (size_t i = 0; i < kNodes; ++i) {
    ASSERT_EQ(weak->at(i)->field.get(), nodes->at(i));
  }
}

TEST_P(ParallelTest, HelpersStartOnlyWhenThereIsWorkToShare) {
  const size_t before = CountThreads();
  const Handle<Node> small = MakeTree(mutator(), 8);
  const Handle<Node> thin = MakeList(mutator(), 100'000);
  Collect();
  EXPECT_LE(CountThreads(), before);
}

TEST_P(ParallelTest, OneThreadMeansNoHelpers) {
  Restart("gc_threads=1");
  const Handle<Node> tree = MakeTree(mutator(), 17);
  Collect();
  EXPECT_EQ(stats().objects_traced_by_helpers, 0);
}

}  // namespace
}  // namespace gleaner::test
