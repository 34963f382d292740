// Work that is kept out of pauses, or out of their way.

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <memory>
#include <thread>
#include <vector>

#include "tests/support/runtime_test.h"
#include "tests/support/waiting.h"

namespace gleaner::test {
namespace {

// Allocates until one more incremental marking has ended.
void RunOneMarking(Runtime& runtime, Mutator& mutator) {
  const auto recent = mutator.New<Array<Blob>>(4096);
  const uint64_t before = runtime.GetStats().marking_cycles;
  for (size_t i = 0; i % 16 != 0 || runtime.GetStats().marking_cycles == before;
       ++i) {
    recent.Set(i % recent->size(), mutator.New<Blob>(1000));
  }
}

GLEANER_SUITE(HugeArrayTest,
              {"generational,pause_target=100us",
               "generational,marking=incremental,pause_target=100us",
               "generational,marking=concurrent,pause_target=100us"});

// Counts how often it is traced.
struct Watched {
  void Trace(Tracer& tracer) {
    ++traces;
    tracer(node, weak);
  }
  static inline std::atomic<size_t> traces = 0;

  Field<Node> node;
  WeakField<Node> weak;
};

struct WatchedArray : WithElements<WatchedArray, Watched> {
  WatchedArray(Length length, Node* strong, Node* weak) : WithElements(length) {
    std::construct_at(&elements()[1000].node, strong);
    std::construct_at(&elements()[2000].weak, weak);
  }
};

TEST_P(HugeArrayTest, AMinorCollectionTracesOnlyWhatTheConstructorStored) {
  const Handle<Node> weak = New<Node>(2);
  mutator().SetAutomaticCollection(false);
  const auto array = New<WatchedArray>(20'000, New<Node>(1), weak);
  array.Set(3000, &Watched::node, New<Node>(3));
  Watched::traces = 0;
  CollectMinor();
  EXPECT_LT(Watched::traces, 10);
  Age();
  EXPECT_EQ(array->elements()[1000].node->value, 1);
  EXPECT_EQ(array->elements()[2000].weak.get(), weak.get());
  EXPECT_EQ(array->elements()[3000].node->value, 3);
}

TEST_P(HugeArrayTest, OneThatIsMadeDuringMarkingKeepsOldAndNewTargets) {
  Restart("verify=true");
  Handle<Array<Node>> array = New<Array<Node>>(30'000);
  for (size_t round = 0; round < 8; ++round) {
    array.Set(round, New<Node>(round));
    if (round % 3 == 0) ToggleCycle(mutator());
    array = New<Array<Node>>(array->size() + 1, array);
    CollectMinor();
  }
  Age();
  for (size_t i = 0; i < 8; ++i) EXPECT_EQ(array->at(i)->value, i);
  array.reset();
  EXPECT_EQ(LiveBytesAfterCollecting(), 0);
}

GLEANER_SUITE(SiftingTest, CycleModes());

TEST_P(SiftingTest, OnlyTheDeadAreDestroyedAndFinalizedAndInOrder) {
  constexpr size_t kCount = 20'000;
  int deaths = 0;
  std::vector<size_t> finalized;
  std::vector<size_t> expected;
  auto all = New<Array<Mortal>>(kCount);
  for (size_t i = 0; i < kCount; ++i) {
    const auto mortal = New<Mortal>(&deaths);
    all.Set(i, mortal);
    mutator().AddFinalizer(mortal, [&finalized, i](const Handle<Mortal>&) {
      finalized.push_back(i);
    });
  }
  Collect();
  for (size_t i = 0; i < kCount; i += 7) {
    all.Set(i, nullptr);
    expected.push_back(i);
  }
  RunOneMarking(runtime(), mutator());
  EXPECT_EQ(deaths, 0);
  mutator().RunFinalizers();
  EXPECT_EQ(finalized, expected);
  RunOneMarking(runtime(), mutator());
  RunOneMarking(runtime(), mutator());
  EXPECT_EQ(deaths, expected.size());
  Restart("");
  EXPECT_EQ(deaths, kCount);
}

TEST_P(SiftingTest, TheLastPauseDoesNotVisitTheFinalizersOfLiveObjects) {
  constexpr size_t kCount = 100'000;
  const auto object = New<Node>(1);
  for (size_t i = 0; i < kCount; ++i) {
    mutator().AddFinalizer(object, [](const Handle<Node>&) {});
  }
  Collect();
  ToggleCycle(mutator());
  const uint64_t before = stats().slots_visited;
  RunOneMarking(runtime(), mutator());
  EXPECT_LT(stats().slots_visited - before, kCount / 2);
}

TEST_P(SiftingTest, ClosingInTheMiddleOfAMarkingLosesNothing) {
  for (const size_t slices : {0, 1, 2, 5}) {
    int deaths = 0;
    auto kept = New<Vector<Mortal>>();
    for (int i = 0; i < 10'000; ++i) {
      const auto mortal = New<Mortal>(&deaths);
      mutator().AddFinalizer(mortal, [](const Handle<Mortal>&) {});
      if (i % 2 == 0) kept.Push(mortal);
    }
    ToggleCycle(mutator());
    for (size_t i = 0; i < slices * 100; ++i) New<Blob>(1000);
    New<Mortal>(&deaths);
    mutator().QueueAllFinalizers();
    EXPECT_EQ(mutator().RunFinalizers(), 10'000);
    Restart("");
    EXPECT_EQ(deaths, 10'001);
  }
}

GLEANER_SUITE(LargeHeapTest, CycleModes());

TEST_P(LargeHeapTest, AMarkingThatIsPreparedInStepsStartsAndKeepsAll) {
  // Over twice as many blocks as one step clears.
  const auto kept = New<Array<Blob>>(20'000);
  for (size_t i = 0; i < kept->size(); ++i) {
    kept.Set(i, New<Blob>(4000));
    kept->at(i)->elements().back() = static_cast<uint8_t>(i);
  }
  Collect();
  const uint64_t markings = stats().marking_cycles;
  for (size_t i = 0; i < 4 * kept->size(); ++i) {
    const size_t slot = (i * 7) % kept->size();
    ASSERT_EQ(kept->at(slot)->elements().back(), static_cast<uint8_t>(slot));
    kept.Set(slot, New<Blob>(4000));
    kept->at(slot)->elements().back() = static_cast<uint8_t>(slot);
  }
  EXPECT_GT(stats().marking_cycles, markings);
  EXPECT_LT(stats().peak_heap_bytes, 4 * kept->size() * 4000);
}

GLEANER_SUITE(HugeObjectTest, CollectorsAndCycleModes());

TEST_P(HugeObjectTest, ItIsZeroAndNewThoughOthersCollectMeanwhile) {
  constexpr size_t kLength = 10 * kMiB / sizeof(Node*);
  std::atomic<bool> is_done = false;
  std::thread maker([&] {
    Mutator own(runtime());
    for (int64_t round = 0; round < 3; ++round) {
      const auto bytes = own.New<Blob>(10 * kMiB);
      EXPECT_EQ(std::ranges::count(bytes->elements(), 0), bytes->size());
      bytes.Fill(0, bytes->size(), uint8_t{1});
      const auto source = own.New<Array<Node>>(1);
      source.Set(0, own.New<Node>(round));
      const auto nodes = own.New<Array<Node>>(kLength, source);
      source.Set(0, nullptr);
      own.Collect(CollectionKind::kMinor);
      EXPECT_EQ(nodes->at(0)->value, round);
      EXPECT_EQ(nodes->at(kLength - 1), nullptr);
    }
    is_done = true;
  });
  while (!is_done) {
    CollectMinor();
    const BlockingScope blocking(mutator());
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  const BlockingScope blocking(mutator());
  maker.join();
}

TEST_P(HugeObjectTest, TheyAloneKeepCollectionsGoingAndNeedNoOtherPause) {
  int deaths = 0;
  const auto mortal = New<Mortal>(&deaths);
  Latch attached(1);
  Latch first_made(1);
  Latch done(1);
  mutator().SetAutomaticCollection(false);
  std::thread other([&] {
    Mutator own(runtime());
    attached.count_down();
    first_made.wait();  // A pause would never start.
    const BlockingScope blocking(own);
    done.wait();
  });
  attached.wait();
  New<Blob>(9 * kMiB);
  first_made.count_down();
  mutator().SetAutomaticCollection(true);
  for (int i = 0; i < 30; ++i) New<Blob>(9 * kMiB);
  EXPECT_LT(stats().peak_heap_bytes, 100 * kMiB);
  done.count_down();
  other.join();
  Restart("");
}

}  // namespace
}  // namespace gleaner::test
