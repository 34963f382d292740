// Shapes that make a careless collector recurse, or do quadratic work.

#include <pthread.h>

#include <functional>
#include <vector>

#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

void RunOnSmallStack(std::function<void()> body) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  ASSERT_EQ(pthread_attr_setstacksize(&attributes, 256 * kKiB), 0);
  const auto run = [](void* function) -> void* {
    (*static_cast<std::function<void()>*>(function))();
    return nullptr;
  };
  pthread_t thread{};
  ASSERT_EQ(pthread_create(&thread, &attributes, run, &body), 0);
  pthread_join(thread, nullptr);
  pthread_attr_destroy(&attributes);
}

GLEANER_SUITE(ScaleTest, Collectors());

TEST_P(ScaleTest, ALongListAndARingNeedNoStack) {
  constexpr int64_t kLength = 10'000'000;
  mutator_.reset();
  RunOnSmallStack([&] {
    mutator_.emplace(runtime());
    for (const bool ring : {false, true}) {
      Handle<Node> head = MakeList(mutator(), kLength);
      if (ring) {
        Node* last = head.get();
        while (last->next != nullptr) last = last->next;
        mutator().Set(last, &Node::other, head);
      }
      EXPECT_EQ(LiveBytesAfterCollecting(), kLength * kNodeSize);
      EXPECT_TRUE(IsWholeList(head.get(), kLength));
      head.reset();
      CollectMinor();
      EXPECT_EQ(LiveBytesAfterCollecting(), 0);
    }
    mutator_.reset();
  });
}

TEST_P(ScaleTest, WorkFollowsTheWritesToAHugeArray) {
  constexpr size_t kSlots = 10'000'000;
  const auto array = New<Array<Node>>(kSlots);
  const Handle<Node> filler = New<Node>(-1);
  for (size_t i = 0; i < kSlots; ++i) array.Set(i, filler);
  Collect();
  for (int round = 0; round < 4; ++round) {
    const Stats before = stats();
    array.Set(0, New<Node>(round));
    array.Set(kSlots - 1, New<Node>(-round));
    CollectMinor();
    // A collector with no minor collections has traced everything once.
    const bool minor = stats().full_collections == before.full_collections;
    EXPECT_LT(stats().slots_visited - before.slots_visited,
              (minor ? 0 : kSlots) + 100);
    EXPECT_EQ(array->at(0)->value, round);
    EXPECT_EQ(array->at(kSlots - 1)->value, -round);
  }
}

TEST_P(ScaleTest, AMillionRootsCostLinearWork) {
  constexpr size_t kRoots = 1'000'000;
  constexpr size_t kGarbage = 20;
  std::vector<Handle<Node>> handles;
  std::vector<Node*> slots;
  const Roots roots(runtime(), [&](RootTracer& tracer) { tracer(slots); });
  for (size_t i = 0; i < kRoots; ++i) {
    handles.push_back(New<Node>(i));
    slots.push_back(mutator().NewRaw<Node>(i));
    MakeGarbage(mutator(), kGarbage * kNodeSize);
  }
  EXPECT_LT(work(), 4 * (kGarbage + 2) * kRoots);
  for (size_t i = 0; i < kRoots; ++i) {
    ASSERT_EQ(handles[i]->value, slots[i]->value);
  }
}

TEST_P(ScaleTest, GrowingACyclicGraphCostsLinearWork) {
  constexpr int64_t kNodes = 10'000'000;
  Handle<Node> head = New<Node>(0);
  for (int64_t i = 1; i < kNodes; ++i) {
    head = New<Node>(i, head);
    mutator().Set(head->next.get(), &Node::other, head);
  }
  EXPECT_LT(work(), 12 * kNodes);
  EXPECT_TRUE(IsWholeList(head.get(), kNodes));
}

}  // namespace
}  // namespace gleaner::test
