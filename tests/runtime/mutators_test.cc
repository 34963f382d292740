// How several mutators share the heap's memory and its pacing.

#include <algorithm>
#include <array>
#include <atomic>
#include <functional>
#include <optional>
#include <random>
#include <semaphore>
#include <thread>
#include <utility>
#include <vector>

#include "runtime/core.h"
#include "tests/support/runtime_test.h"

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
    asked_.release();
    done_.acquire();
  }

 private:
  void Serve(Runtime& runtime) {
    asked_.acquire();
    for (Mutator own(runtime); task_ != nullptr;) {
      task_(own);
      const BlockingScope waiting(own);
      done_.release();
      asked_.acquire();
    }
    done_.release();
  }

  Mutator& first_;
  std::function<void(Mutator&)> task_;
  std::binary_semaphore asked_{0};
  std::binary_semaphore done_{0};
  std::jthread thread_;
};

class MutatorsTest : public RuntimeTest {
 protected:
  // Changes each time that a mutator takes the heap's lock to allocate.
  uint64_t accounted_bytes() {
    return internal::Access::Contents(runtime())->supply().allocated_bytes();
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
  size_t locked = 0;
  for (size_t i = 0; i < kHoles; ++i) {
    const uint64_t accounted = accounted_bytes();
    mutator().NewPinned<Node>(0);
    if (accounted_bytes() != accounted) ++locked;
  }
  EXPECT_LT(locked, kHoles / 100);
  EXPECT_EQ(stats().allocated_bytes - before.allocated_bytes,
            kHoles * kNodeSize);
  EXPECT_EQ(stats().heap_bytes, before.heap_bytes);
}

TEST_P(MutatorsTest, EachOfSeveralTakesManyBlocksAtOnce) {
  constexpr size_t kBlocks = 32;
  Restart("max_heap=128M");
  Colleague colleague(runtime(), mutator());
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
  const uint64_t before = stats().full_collections;
  for (int i = 0; i < 100; ++i) mutator().NewPinned<Node>(0);
  EXPECT_EQ(stats().full_collections, before);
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
  size_t held = 0;
  for (const SpaceStats& space : stats().spaces) held += space.held_bytes;
  EXPECT_LE(held, 2 * kMiB);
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
