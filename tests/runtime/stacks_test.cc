// stack=conservative, and permanent objects. //tests/model has the random test.

#ifdef __linux__
#include <sys/resource.h>
#endif

#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <fstream>
#include <functional>
#include <future>
#include <memory>
#include <span>
#include <thread>
#include <vector>

#include "tests/runtime/c/c_test.h"
#include "tests/support/fiber.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

// Overwrites what calls that have returned left on the stack.
[[gnu::noinline]] __attribute__((no_sanitize("address"))) void
ClearDeadFrames() {
  volatile uintptr_t words[4096];  // NOLINT(*-avoid-c-arrays)
  for (volatile uintptr_t& word : words) word = 0;
}

// An address that no scan recognises.
uintptr_t Hide(const void* address) { return ~AddressOf(address); }

class StacksTest : public RuntimeTest {
 protected:
  StacksTest() { Restart("stack=conservative"); }

  // Runs `work` on a thread, whose stack is no root afterwards.
  void Elsewhere(const std::function<void(Mutator&)>& work) {
    const BlockingScope blocking(mutator());
    std::thread([&] {
      Mutator own(runtime());
      work(own);
    }).join();
  }
};
INSTANTIATE_TEST_SUITE_P(, StacksTest, testing::ValuesIn(EveryMode()),
                         NameOfOptions);

TEST_P(StacksTest, AWordAnywhereInAnObjectOrJustPastItKeepsItInPlace) {
  constexpr uintptr_t kTags = (uintptr_t{0xFFFF} << 48) | 5;
  for (const size_t length : {size_t{3}, size_t{5000}}) {
    for (const uintptr_t change :
         {size_t{0}, size_t{13}, 8 + (8 * length), kTags}) {
      uintptr_t hidden = 0;
      WeakGlobal<Array<Node>> weak;
      Elsewhere([&](Mutator& own) {
        const auto array = own.New<Array<Node>>(length);
        array.Set(2, own.New<Node>(42));
        weak = WeakGlobal<Array<Node>>(array);
        hidden = ~(AddressOf(array.get()) + change);
      });
      const volatile uintptr_t word = ~hidden;
      Age();
      mutator().ReleaseMemory();
      const auto array = weak.Get(mutator());
      ASSERT_TRUE(array) << change;
      EXPECT_EQ(AddressOf(array.get()) + change, word);
      EXPECT_EQ(array->at(2)->value, 42);
    }
  }
}

TEST_P(StacksTest, TheStackOfABlockedThreadIsARoot) {
  std::promise<void> collected;
  std::atomic<bool> is_ready = false;
  std::thread other([&] {
    Mutator own(runtime());
    const Node* const node = own.NewRaw<Node>(1, own.NewRaw<Node>(2));
    {
      const BlockingScope blocking(own);
      is_ready = true;
      collected.get_future().wait();
    }
    EXPECT_EQ(node->next->value, 2);
  });
  while (!is_ready) mutator().Safepoint();
  Age();
  collected.set_value();
  const BlockingScope blocking(mutator());
  other.join();
}

TEST_P(StacksTest, ARangeIsARootWhileItIsRegistered) {
  std::vector<const Node*> memory(500);
  const std::span bytes = std::as_bytes(std::span(memory));
  auto range = std::make_unique<StackRange>(runtime(), bytes);
  for (const Node*& node : memory) node = mutator().NewRaw<Node>(7);
  mutator().ReleaseMemory();
  Age();
  for (const Node* const node : memory) ASSERT_EQ(node->value, 7);
  EXPECT_GE(LiveBytesAfterCollecting(), 500 * kNodeSize);
  range.reset();
  // Stale words may keep a few.
  EXPECT_LT(LiveBytesAfterCollecting(), 100 * kNodeSize);
  range = std::make_unique<StackRange>(runtime(), bytes);
  Restart("");  // It may outlive its runtime.
}

#ifdef GLEANER_TEST_HAS_FIBERS
TEST_P(StacksTest, AFiberAndTheThreadUnderItKeepTheirLocals) {
  const auto fiber = std::make_unique<Fiber>([&](Fiber& self) {
    const Node* const node = mutator().NewRaw<Node>(1);
    Age();
    self.Suspend();
    EXPECT_EQ(node->value, 1);
  });
  const StackRange stack(runtime(), fiber->stack);
  const StackRange registers(runtime(),
                             std::as_bytes(std::span(fiber.get(), 1)));
  const Node* const node = mutator().NewRaw<Node>(2);
  fiber->Resume();
  Age();
  fiber->Resume();
  EXPECT_EQ(node->value, 2);
}

TEST(FiberStacksTest, TheUntouchedPartOfAThreadsStackIsNotRead) {
  if (!std::ifstream("/proc/self/pagemap")) GTEST_SKIP() << "no page map";
  const auto runtime = Runtime::Create("stack=conservative").value();
  std::thread([&] {
    Mutator mutator(*runtime);
    Fiber fiber([&](Fiber& /*self*/) { mutator.Collect(); });
    const StackRange stack(*runtime, fiber.stack);
    fiber.Resume();
  }).join();
  // It may have a huge page, or two.
  EXPECT_LT(runtime->GetStats().roots_visited, 5 * kMiB / sizeof(void*));
}

TEST(StacksDeathTest, AFiberThatIsNotRegisteredGetsAMessage) {
  const auto runtime =
      Runtime::Create("stack=conservative,gc_threads=1").value();
  Mutator mutator(*runtime);
  Fiber fiber([&](Fiber& /*self*/) { mutator.Collect(); });
  EXPECT_DEATH(fiber.Resume(), "must be registered with a StackRange");
}
#endif

TEST_P(StacksTest, APermanentObjectNeedsNoRoot) {
  Restart("stack=precise");
  int deaths = 0;
  static Mortal* permanent = nullptr;
  permanent = mutator().NewPermanent<Mortal>(&deaths);
  const Node* const plain = mutator().NewPermanent<Node>(3);
  Age();
  mutator().Set(permanent, &Mortal::next, mutator().NewRaw<Mortal>(&deaths));
  Age();
  mutator().ReleaseMemory();
  EXPECT_EQ(deaths, 0);
  EXPECT_EQ(plain->value, 3);
  Restart("");
  EXPECT_EQ(deaths, 2);
}

GLEANER_SUITE(StackBoundsTest, CollectorsAndCycleModes());

TEST_P(StackBoundsTest, ThePreciseDefaultIgnoresTheStack) {
  const Node* const volatile node = mutator().NewRaw<Node>(1);
  EXPECT_NE(node, nullptr);
  EXPECT_EQ(LiveBytesAfterCollecting(), 0);
}

// Each frame has an object in a block of its own.
void Descend(Mutator& mutator, int depth) {
  const Node* const volatile node = mutator.NewRaw<Node>(depth);
  MakeGarbage(mutator, 40 * kKiB);
  if (depth > 0) Descend(mutator, depth - 1);
  ASSERT_EQ(node->value, depth);
}

TEST_P(StackBoundsTest, BlocksThatWordsHavePinnedDoNotPileUp) {
  Restart("stack=conservative");
  const int rounds = internal::kChecked ? 2 : 20;
  for (int round = 0; round < rounds; ++round) Descend(mutator(), 300);
  EXPECT_LT(stats().peak_heap_bytes, 32 * kMiB);
}

#ifdef __linux__
[[gnu::noinline]] void CollectBelow(Mutator& mutator, size_t bytes) {
  volatile std::byte frame[64 * kKiB];  // NOLINT(*-avoid-c-arrays)
  frame[0] = {};
  bytes > sizeof(frame) ? CollectBelow(mutator, bytes - sizeof(frame))
                        : mutator.Collect();
  frame[1] = frame[0];
}

TEST(StackLimitTest, TheLimitMayBeRaisedAfterAScan) {
  rlimit limit{};
  getrlimit(RLIMIT_STACK, &limit);
  const rlimit raised{limit.rlim_cur + (4 * kMiB), limit.rlim_max};
  if (limit.rlim_cur > 16 * kMiB || raised.rlim_cur > raised.rlim_max) {
    GTEST_SKIP() << "the limit cannot be raised";
  }
  const auto runtime = Runtime::Create("stack=conservative").value();
  Mutator mutator(*runtime);
  mutator.Collect();
  setrlimit(RLIMIT_STACK, &raised);
  CollectBelow(mutator, limit.rlim_cur + kMiB);
  setrlimit(RLIMIT_STACK, &limit);
  EXPECT_EQ(runtime->GetStats().full_collections, 2);
}
#endif

TEST(MovingStacksTest, WhatOnlyTheHeapRefersToStillMoves) {
  const auto runtime = Runtime::Create("copying,stack=conservative").value();
  Mutator mutator(*runtime);
  const Handle<Node> list = MakeList(mutator, 10'000);
  std::vector<uintptr_t> before;
  for (const Node* node = list.get(); node != nullptr; node = node->next) {
    before.push_back(Hide(node));
  }
  mutator.Collect();
  size_t moved = 0;
  auto old = before.begin();
  for (const Node* node = list.get(); node != nullptr; node = node->next) {
    moved += Hide(node) != *old++ ? 1 : 0;
  }
  EXPECT_GT(moved, 9'900);
}

GLEANER_C_SUITE(CStacksTest, EveryMode());

TEST_P(CStacksTest, LocalsAndRangesAreRoots) {
  Restart("stack=conservative");
  std::vector<CNode*> memory(100);
  gleaner_stack_range* const range = gleaner_stack_range_create(
      runtime_, static_cast<const void*>(memory.data()),
      memory.size() * sizeof(void*));
  for (CNode*& item : memory) item = NewNode(1);
  CNode* const next = NewNode(2);
  CNode* const node = NewNode(3);
  node->next = next;
  ClearDeadFrames();
  Age();
  EXPECT_GE(LiveBytesAfterCollecting(), 100 * kCNodeSize);
  for (const CNode* const item : memory) ASSERT_EQ(item->value, 1);
  EXPECT_EQ(node->next->value, 2);
  gleaner_stack_range_destroy(range);
}

TEST_P(CStacksTest, APermanentObjectNeedsNoRoot) {
  auto* const nil = static_cast<CNode*>(
      gleaner_new_permanent(mutator_, NodeType(), sizeof(CNode)));
  CNode* const next = NewNode(2);
  GLEANER_SET(mutator_, nil, next, next);
  Age();
  EXPECT_EQ(nil->next->value, 2);
}

}  // namespace
}  // namespace gleaner::test
