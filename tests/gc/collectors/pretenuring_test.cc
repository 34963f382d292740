// What `generational` does when many objects survive, or cannot move.

#include <cstdint>
#include <random>
#include <string>
#include <thread>

#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

class PretenuringTest : public RuntimeTest {
 protected:
  bool NewObjectsMove() {
    const auto node = New<Node>(0);
    const uintptr_t address = AddressOf(node.get());
    CollectMinor();
    return AddressOf(node.get()) != address;
  }
};
INSTANTIATE_TEST_SUITE_P(, PretenuringTest,
                         testing::Values("generational",
                                         "generational,verify=true"),
                         NameOfOptions);

constexpr int64_t kLength = 4 * kMiB / kNodeSize;

TEST_P(PretenuringTest, ItStartsWhenMostSurviveAndStopsWhenFewDo) {
  EXPECT_TRUE(NewObjectsMove());
  const auto list = MakeList(mutator(), kLength);
  EXPECT_FALSE(NewObjectsMove());
  EXPECT_TRUE(IsWholeList(list.get(), kLength));
  MakeGarbage(mutator(), 40 * kMiB);
  EXPECT_TRUE(NewObjectsMove());
  EXPECT_LT(stats().peak_heap_bytes, 32 * kMiB);
}

TEST_P(PretenuringTest, SurvivorsThatLieAmongGarbageAreCopied) {
  for (const int64_t dense_at_first : {int64_t{0}, kLength}) {
    Restart("");
    auto list = MakeList(mutator(), dense_at_first);
    for (int64_t i = 0; i < 4 * kLength; ++i) {
      list = New<Node>(i, list);
      New<Node>(0);
    }
    EXPECT_TRUE(NewObjectsMove()) << dense_at_first;
  }
}

TEST_P(PretenuringTest, NoMinorCollectionMarksWhatAFullOneIsAboutTo) {
  uint64_t allocated = 0;  // At the last minor collection.
  int in_vain = 0;
  runtime().SetListener([&](const CollectionEvent& event) {
    const uint64_t now = stats().allocated_bytes;
    if (event.kind == CollectionEvent::Kind::kMinor) {
      allocated = now;
    } else if (now > 4 * kMiB && now - allocated < now / 10) {
      ++in_vain;
    }
  });
  const auto list = MakeList(mutator(), 16 * kLength);
  runtime().SetListener(nullptr);
  EXPECT_GE(stats().full_collections, 3);
  EXPECT_EQ(in_vain, 0);
}

TEST_P(PretenuringTest, OptionsThatShapeTheYoungSpacesTurnItOff) {
  for (const char* option : {"nursery=512K", "tenure_age=1", "pause_target=9ms",
                             "marking=incremental"}) {
    Restart(option);
    const auto list = MakeList(mutator(), kLength);
    EXPECT_TRUE(NewObjectsMove()) << option;
  }
}

TEST_P(PretenuringTest, AMinorCollectionInPlaceTracesOnlyWhatIsNew) {
  int deaths = 0;
  const auto list = MakeList(mutator(), kLength);
  const auto host = New<Box<Field<Mortal>>>();
  ASSERT_FALSE(NewObjectsMove());
  host.Set(&Box<Field<Mortal>>::field, New<Mortal>(&deaths));
  New<Mortal>(&deaths);
  const Stats before = stats();
  CollectMinor();
  EXPECT_EQ(deaths, 1);
  EXPECT_EQ(stats().minor_collections, before.minor_collections + 1);
  EXPECT_LT(stats().objects_traced - before.objects_traced, 10);
  // The survivor is old now, so a store to it is remembered.
  mutator().Root(host->field).Set(&Mortal::next, New<Mortal>(&deaths));
  CollectMinor();
  EXPECT_EQ(deaths, 1);
  const uint64_t promoted = stats().promoted_bytes;
  const auto large = New<Blob>(20 * kKiB);
  CollectMinor();
  EXPECT_GE(stats().promoted_bytes - promoted, large->size());
  Restart("");
}

TEST_P(PretenuringTest, MostOfAQueueDiesWithoutBeingPromoted) {
  const auto window = New<Array<Node>>(150'000);
  for (size_t i = 0; i < 2'000'000; ++i) {
    window.Set(i % window->size(), New<Node>(0));
  }
  EXPECT_LT(stats().promoted_bytes, stats().allocated_bytes / 2);
  EXPECT_LT(stats().minor_collections, 20);
}

TEST_P(PretenuringTest, ALittleGarbageInAQueueBringsNoMinorCollections) {
  const auto window = New<Array<Node>>(400'000);
  const auto run = [&] {
    for (size_t i = 0; i < 3'000'000; ++i) {
      window.Set(i % window->size(), New<Node>(0));
      if (i % 10 == 0) New<Node>(0);
    }
  };
  run();
  const Stats before = stats();
  run();
  EXPECT_EQ(stats().minor_collections, before.minor_collections);
  EXPECT_EQ(stats().compactions, before.compactions);
}

TEST_P(PretenuringTest, OneSmallEdenComesBetweenTheStretchesOfASmallCache) {
  const auto cache = New<Array<Node>>(40'000);
  std::mt19937_64 random(1);
  const auto run = [&] {
    for (size_t i = 0; i < 2'000'000; ++i) {
      cache.Set(random() % cache->size(), New<Node>(0));
    }
  };
  run();
  const Stats before = stats();
  run();
  EXPECT_LE(stats().minor_collections - before.minor_collections,
            stats().full_collections - before.full_collections + 1);
  // Each stretch ends in a full collection, so it logs no stores.
  int steps_that_log = 0;
  for (size_t i = 0; i < 1'000'000; ++i) {
    cache.Set(random() % cache->size(), New<Node>(0));
    steps_that_log +=
        internal::Access::Contents(mutator()).NeedsBarrier(cache.get());
  }
  EXPECT_LT(steps_that_log, 200'000);
}

TEST_P(PretenuringTest, AShortWindowIsSeldomSampledAndItsEndIsNoticed) {
  const auto window = New<Array<Node>>(30'000);
  const auto run = [&] {
    for (size_t i = 0; i < 3'000'000; ++i) {
      window.Set(i % window->size(), New<Node>(0));
    }
  };
  run();
  const Stats before = stats();
  run();
  EXPECT_LT(stats().minor_collections - before.minor_collections,
            (stats().full_collections - before.full_collections) / 4);
  // The window stops just after a sample, so the next is far off.
  const uint64_t samples = stats().minor_collections;
  for (size_t i = 0; i % 1000 != 0 || stats().minor_collections == samples;
       ++i) {
    window.Set(i % window->size(), New<Node>(0));
  }
  MakeGarbage(mutator(), 16 * kMiB);
  EXPECT_TRUE(NewObjectsMove());
}

TEST_P(PretenuringTest, OutsideBytesSpaceOutAQueuesFullCollections) {
  struct Claim : Object {
    size_t OutsideBytes() const { return 400 * kMiB; }
    std::string owned;
  };
  const auto claim = New<Claim>();
  const auto window = New<Array<Node>>(300'000);
  Collect();
  const uint64_t before = stats().full_collections;
  for (size_t i = 0; i < 6'000'000; ++i) {
    window.Set(i % window->size(), New<Node>(0));
  }
  EXPECT_EQ(stats().full_collections, before);
}

TEST_P(PretenuringTest, AQueueThatBringsOnlyFullCollectionsLogsNoStores) {
  const auto window = New<Array<Node>>(300'000);
  const Object* const window_at = window.get();  // A large object stays.
  const auto needs_barrier = [&] {
    return internal::Access::Contents(mutator()).NeedsBarrier(window_at);
  };
  const auto holds_the_latest = [&](size_t end) {
    for (size_t i = end - window->size(); i < end; ++i) {
      if (window->at(i % window->size())->value != i) return false;
    }
    return true;
  };
  size_t i = 0;
  for (const auto kind : {CollectionKind::kMinor, CollectionKind::kFull}) {
    for (const size_t end = i + 3'000'000; i < end; ++i) {
      window.Set(i % window->size(), New<Node>(i));
    }
    EXPECT_FALSE(needs_barrier());
    std::thread([&] {
      Mutator other(runtime());
      EXPECT_FALSE(internal::Access::Contents(other).NeedsBarrier(window_at));
    }).join();
    // No remembered set leads to the latest nodes.
    mutator().Collect(kind);
    EXPECT_TRUE(needs_barrier());
    EXPECT_TRUE(holds_the_latest(i));
  }
}

TEST_P(PretenuringTest, HolesBetweenPinnedSurvivorsBringCheapFullCollections) {
  const auto kept = New<Array<Node>>(500);
  for (size_t i = 0; i < 600'000; ++i) {
    const auto node = mutator().NewPinned<Node>(0);
    if (i % 100 == 0) kept.Set(i / 100 % kept->size(), node);
  }
  // They have promoted far less than the least headroom.
  EXPECT_LT(stats().promoted_bytes, 512 * kKiB);
  EXPECT_GT(stats().full_collections, 3);
}

}  // namespace
}  // namespace gleaner::test
