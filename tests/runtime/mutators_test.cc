// How several mutators share the heap's memory and its pacing.

#include <algorithm>
#include <array>
#include <atomic>
#include <functional>
#include <optional>
#include <random>
#include <thread>
#include <utility>
#include <vector>

#include "runtime/core.h"
#include "tests/support/runtime_test.h"
#include "tests/support/waiting.h"

namespace gleaner::test {
namespace {

// A second mutator, which takes turns with the first, so that runs repeat.
class Colleague {
 public:
  Colleague(Runtime& runtime, Mutator& first)
      : first_(first), thread_([this, &runtime] { Serve(runtime); }) {}
  ~Colleague() { Do(nullptr); }

  void Do(std::function<void(Mutator&)> task) {
    const BlockingScope waiting(first_);
    task_ = std::move(task);
    asked_.arrive_and_wait();
    done_.arrive_and_wait();
  }

 private:
  void Serve(Runtime& runtime) {
    asked_.arrive_and_wait();
    for (Mutator own(runtime); task_ != nullptr;) {
      task_(own);
      const BlockingScope waiting(own);
      done_.arrive_and_wait();
      asked_.arrive_and_wait();
    }
    done_.arrive_and_wait();
  }

  Mutator& first_;
  std::function<void(Mutator&)> task_;
  Barrier asked_{2};
  Barrier done_{2};
  std::jthread thread_;
};

class MutatorsTest : public RuntimeTest {
 protected:
  // Changes each time that a mutator takes the heap's lock to allocate.
  uint64_t accounted_bytes() {
    return internal::Access::Contents(runtime())->pacing.budget.allocated();
  }

  size_t held_bytes() {
    size_t held = 0;
    for (const SpaceStats& space : stats().spaces) held += space.held_bytes;
    return held;
  }

  // Both allocate, so that the next pause finds two that are active.
  void MakeBothActive(Colleague& colleague) {
    colleague.Do([](Mutator& own) { MakeGarbage(own, kKiB); });
    MakeGarbage(mutator(), kKiB);
    Collect();
  }
};

INSTANTIATE_TEST_SUITE_P(, MutatorsTest, testing::ValuesIn(Collectors()),
                         NameOfOptions);

TEST_P(MutatorsTest, SmallHolesAreFilledWithoutTheLockAndCountedExactly) {
  constexpr size_t kHoles = 20'000;
  Restart("max_heap=128M");
  const Handle<Node> list = MakeHoles(mutator(), kHoles);
  const Stats before = stats();
  const size_t held = held_bytes();
  size_t locked = 0;
  for (size_t i = 0; i < kHoles; ++i) {
    const uint64_t accounted = accounted_bytes();
    mutator().NewPinned<Node>(0);
    if (accounted_bytes() != accounted) ++locked;
  }
  EXPECT_LT(locked, kHoles / 100);
  EXPECT_EQ(stats().allocated_bytes - before.allocated_bytes,
            kHoles * kNodeSize);
  EXPECT_EQ(held_bytes(), held);
}

TEST_P(MutatorsTest, EachOfSeveralTakesManyBlocksAtOnce) {
  constexpr size_t kBlocks = 32;
  Restart("max_heap=128M");
  Colleague colleague(runtime(), mutator());
  // Several mutators get the big Eden only once little has survived a scavenge.
  MakeGarbage(mutator(), kMiB);
  colleague.Do([](Mutator& own) { MakeGarbage(own, kMiB); });
  MakeBothActive(colleague);
  const uint64_t before = stats().allocated_bytes;
  size_t locked = 0;
  for (size_t bytes = 0; bytes < kBlocks * 64 * kKiB; bytes += kNodeSize) {
    const uint64_t accounted = accounted_bytes();
    mutator().NewRaw<Node>(0);
    if (accounted_bytes() != accounted) ++locked;
  }
  EXPECT_LE(locked, kBlocks / 3);
  EXPECT_EQ(stats().allocated_bytes - before, kBlocks * 64 * kKiB);
}

TEST_P(MutatorsTest, WhatAnIdleMutatorHasInStockIsNotLostToTheOthers) {
  const auto capacity = [&](bool with_stock) {
    Restart("max_heap=16M");
    Colleague colleague(runtime(), mutator());
    MakeBothActive(colleague);
    if (with_stock) {
      colleague.Do([](Mutator& own) {
        own.New<Node>(0);
        own.NewPinned<Node>(0);
      });
    }
    Handle<Node> list;
    return FillHeap(mutator(), list);
  };
  EXPECT_GE(capacity(true), capacity(false) - (64 * kKiB / kNodeSize));
}

TEST_P(MutatorsTest, HolesThatOneHasPassedOverAreThereForAnother) {
  Restart("max_heap=4M");
  Colleague colleague(runtime(), mutator());
  Handle<Node> list;
  const auto fill = [&] {
    for (;;) list = mutator().NewPinned<Node>(0, list);
  };
  EXPECT_THROW(fill(), OutOfMemory);
  DropEveryOther(mutator(), list);
  Collect();
  colleague.Do([](Mutator& own) {
    std::vector<Handle<Blob>> big;
    const auto fill_the_rest = [&] {
      for (;;) big.push_back(own.NewPinned<Blob>(4000));
    };
    EXPECT_THROW(fill_the_rest(), OutOfMemory);
  });
  const NoCollectionScope no_collection(mutator());
  for (size_t bytes = 0; bytes < kMiB; bytes += kNodeSize) {
    ASSERT_NO_THROW(mutator().NewPinned<Node>(0));
  }
}

TEST_P(MutatorsTest, OneWithBigRequestsLeavesTheSmallHolesToAnother) {
  constexpr size_t kHoles = 100'000;
  Restart("max_heap=128M");
  Colleague colleague(runtime(), mutator());
  MakeBothActive(colleague);
  const Handle<Node> list = MakeHoles(mutator(), kHoles);
  colleague.Do([](Mutator& own) {
    const NoCollectionScope no_collection(own);
    for (int i = 0; i < 400; ++i) own.NewPinned<Blob>(4000);
  });
  const NoCollectionScope no_collection(mutator());
  const size_t before = held_bytes();
  for (size_t i = 0; i < kHoles * 3 / 4; ++i) mutator().NewPinned<Node>(0);
  EXPECT_EQ(held_bytes(), before);
}

TEST_P(MutatorsTest, OneThatCannotCollectSpendsItsStockBeforeItFails) {
  const auto capacity = [&](bool with_stock) {
    Restart("max_heap=32M");
    Colleague colleague(runtime(), mutator());
    if (with_stock) MakeBothActive(colleague);
    New<Node>(0);
    mutator().NewPinned<Node>(0);
    const NoCollectionScope no_collection(mutator());
    size_t bytes = 0;
    const auto fill = [&] {
      for (;; bytes += 9 * kKiB) New<Blob>(9 * kKiB);
    };
    EXPECT_THROW(fill(), OutOfMemory);
    return bytes;
  };
  EXPECT_GE(capacity(true), capacity(false) - (128 * kKiB));
}

TEST_P(MutatorsTest, StocksShrinkAsTheHeapFills) {
  constexpr size_t kBlock = 64 * kKiB;
  Restart("max_heap=16M");
  Colleague colleague(runtime(), mutator());
  const Handle<Node> list = MakeList(mutator(), 5 * kMiB / kNodeSize);
  MakeBothActive(colleague);
  for (int i = 0; i < 1000; ++i) {
    const size_t before = held_bytes();
    const uint64_t collections_before = collections();
    colleague.Do([](Mutator& own) { MakeGarbage(own, kBlock / 2); });
    if (collections() != collections_before) continue;
    ASSERT_LE(held_bytes(), before + kBlock + ((16 * kMiB - before) / 8));
  }
}

TEST_P(MutatorsTest, WhatAnotherHasNotUsedDoesNotCountAsAllocated) {
  Restart("max_heap=128M");
  Colleague colleague(runtime(), mutator());
  MakeBothActive(colleague);
  const uint64_t before = stats().allocated_bytes;
  colleague.Do([](Mutator& own) {
    own.New<Node>(0);
    own.NewPinned<Node>(0);
  });
  EXPECT_LE(stats().allocated_bytes - before, 2 * kNodeSize);
  Collect();
  EXPECT_EQ(stats().allocated_bytes - before, 2 * kNodeSize);
}

TEST_P(MutatorsTest, AMutatorThatLeavesGivesBackItsStock) {
  Restart("max_heap=128M");
  const Global<Node> holes(MakeHoles(mutator(), 10'000));
  {
    Colleague colleague(runtime(), mutator());
    MakeBothActive(colleague);
  }
  const uint64_t before = collections();
  for (int i = 0; i < 500; ++i) {
    mutator_.emplace(runtime());
    New<Node>(0);
    mutator().NewPinned<Node>(0);
    mutator().NewPinned<Node>(0);
  }
  EXPECT_EQ(collections(), before);
  EXPECT_LE(held_bytes(), 2 * kMiB);
}

TEST_P(MutatorsTest, OnlyMutatorsThatAllocateMakePausesRarer) {
  const auto count_pauses = [&](size_t colleagues_share) {
    Restart("max_heap=128M");
    Colleague colleague(runtime(), mutator());
    colleague.Do([](Mutator& /*own*/) {});
    for (int i = 0; i < 32; ++i) {
      colleague.Do([&](Mutator& own) { MakeGarbage(own, colleagues_share); });
      MakeGarbage(mutator(), (2 * kMiB) - colleagues_share);
    }
    return collections();
  };
  const uint64_t beside_idle = count_pauses(0);
  EXPECT_LT(count_pauses(kMiB), beside_idle);

  Restart("max_heap=128M");
  for (int i = 0; i < 32; ++i) MakeGarbage(mutator(), 2 * kMiB);
  EXPECT_EQ(collections(), beside_idle);
}

GLEANER_SUITE(RacingMutatorsTest, CollectorsAndCycleModes());

TEST_P(RacingMutatorsTest, NoTwoGetTheSameHole) {
  constexpr size_t kSlots = 2000;
  Restart("verify=true,max_heap=24M");
  std::atomic<uint64_t> requested = 0;
  const auto churn = [&](uint8_t tag) {
    std::mt19937 random(tag);
    Mutator own(runtime());
    const auto table = own.New<Array<Blob>>(kSlots);
    for (int step = 0; step < 30'000; ++step) {
      const size_t size = step % 50 == 0 ? 9000 : 8 * (1 + (random() % 60));
      const Handle<Blob> blob =
          step % 3 == 0 ? own.NewPinned<Blob>(size) : own.New<Blob>(size);
      std::ranges::fill(blob->elements(), tag);
      requested += size;
      if (step % 4 != 0) continue;
      const size_t slot = random() % kSlots;
      if (const Blob* const old = table->at(slot)) {
        ASSERT_EQ(std::ranges::count(old->elements(), tag), old->size());
      }
      table.Set(slot, blob);
    }
  };
  {
    const BlockingScope joining(mutator());
    const std::array threads = {std::jthread(churn, 1), std::jthread(churn, 2),
                                std::jthread(churn, 3)};
  }
  EXPECT_GT(collections(), 0);
  EXPECT_EQ(LiveBytesAfterCollecting(), 0);
  const uint64_t all = stats().allocated_bytes;
  New<Array<Blob>>(kSlots);
  const uint64_t table_size = stats().allocated_bytes - all;
  EXPECT_EQ(all,
            requested + (3 * (table_size + (30'000 * (sizeof(Blob) + 8)))));
}

}  // namespace
}  // namespace gleaner::test
