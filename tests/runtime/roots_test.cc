// Handles, Globals and registered roots.

#include <algorithm>
#include <map>
#include <optional>
#include <random>
#include <vector>

#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

GLEANER_SUITE(RootsTest, CollectorsAlsoStressed());

TEST_P(RootsTest, HandlesCopyMoveAndDieInAnyOrder) {
  std::vector<Handle<Node>> handles;
  handles.reserve(50);  // Fewer than it gets, so that it also grows.
  for (int i = 0; i < 100; ++i) handles.push_back(New<Node>(1));
  std::mt19937 random(1);
  while (!handles.empty()) {
    std::ranges::shuffle(handles, random);
    handles.resize(handles.size() * 2 / 3);
    const std::vector<Handle<Node>> copies = handles;
    ASSERT_EQ(LiveBytesAfterCollecting(), handles.size() * kNodeSize);
    ASSERT_EQ(copies, handles);
    for (const Handle<Node>& handle : handles) ASSERT_EQ(handle->value, 1);
  }
}

TEST_P(RootsTest, AssignmentRootsTheNewObjectAndReleasesTheOld) {
  Handle<Node> handle;
  EXPECT_FALSE(handle);
  handle = New<Node>(1);
  handle = New<Node>(2);
  const Handle<Node>& itself = handle;
  handle = itself;
  EXPECT_EQ(LiveBytesAfterCollecting(), kNodeSize);
  EXPECT_EQ(handle->value, 2);
  handle = nullptr;
  EXPECT_EQ(LiveBytesAfterCollecting(), 0);
}

TEST_P(RootsTest, TaggedHandlesHoldNumbersAndObjects) {
  // The bits of this number would pass for an address.
  const auto number = mutator().Root(NanBoxed::FromDouble(0.1));
  Handle<NanBoxed> value = number;
  Age();
  value = New<Node>(5);
  Age();
  EXPECT_EQ(As<Node>(value.get().as_object())->value, 5);
  value = number;
  EXPECT_EQ(LiveBytesAfterCollecting(), 0);
  EXPECT_EQ(value.get().as_double(), 0.1);
}

TEST_P(RootsTest, RegisteredStorageIsKeptAndUpdated) {
  std::vector<NanBoxed> stack;
  std::map<int, Node*> globals;
  std::optional<Roots> roots(std::in_place, runtime(), [&](RootTracer& tracer) {
    tracer(stack, globals);
  });
  for (int i = 0; i < 20; ++i) {
    stack.emplace_back(mutator().NewRaw<Node>(i));
    stack.push_back(NanBoxed::FromDouble(i));
    globals[i] = mutator().NewRaw<Node>(-i);
  }
  Age();
  for (int i = 0; i < 20; ++i) {
    EXPECT_EQ(As<Node>(stack[2 * i].as_object())->value, i);
    EXPECT_EQ(globals[i]->value, -i);
  }
  roots.reset();
  EXPECT_EQ(LiveBytesAfterCollecting(), 0);
}

TEST_P(RootsTest, ARootRegisteredTwiceLivesUntilTheSecondRelease) {
  Node* node = mutator().NewRaw<Node>(7);
  const auto trace = [&](RootTracer& tracer) { tracer(node); };
  std::optional<Roots> first(std::in_place, runtime(), trace);
  std::optional<Roots> second(std::in_place, runtime(), trace);
  Age();
  first.reset();
  Age();
  EXPECT_EQ(stats().live_bytes, kNodeSize);
  EXPECT_EQ(node->value, 7);
  second.reset();
  EXPECT_EQ(LiveBytesAfterCollecting(), 0);
}

TEST_P(RootsTest, AGlobalOutlivesTheMutator) {
  Global<Node> global(MakeList(mutator(), 3));
  const Handle<Node> handle = global.Get(mutator());
  mutator_.emplace(runtime());
  EXPECT_FALSE(handle);
  Global<Node> copy = global;
  global.reset();
  Age();
  EXPECT_FALSE(global.Get(mutator()));
  EXPECT_TRUE(IsWholeList(copy.Get(mutator()).get(), 3));
  copy.reset();
  EXPECT_EQ(LiveBytesAfterCollecting(), 0);
}

TEST_P(RootsTest, RootsThatOutliveTheRuntimeAreHarmless) {
  int deaths = 0;
  Handle<Mortal> handle = New<Mortal>(&deaths, New<Mortal>(&deaths));
  Collect();
  const Handle<NanBoxed> tagged = New<Mortal>(&deaths);
  const Global<Mortal> global(handle);
  const Pin pin(handle);
  const Roots roots(runtime(), [](RootTracer& /*tracer*/) {});
  bool finalized = false;
  mutator().AddFinalizer(
      handle, [&](const Handle<Mortal>& /*object*/) { finalized = true; });

  runtime_.reset();
  EXPECT_EQ(deaths, 3);
  EXPECT_FALSE(finalized);
  EXPECT_FALSE(handle);
  EXPECT_FALSE(tagged);
  EXPECT_EQ(pin.get(), nullptr);

  Restart("");
  EXPECT_FALSE(global.Get(mutator()));
  handle = New<Mortal>(&deaths);
  Age();
  EXPECT_EQ(deaths, 3);
  runtime_.reset();
}

}  // namespace
}  // namespace gleaner::test
