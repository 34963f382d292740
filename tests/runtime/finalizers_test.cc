// Finalizers, and the outside memory that dying objects give back.

#include <algorithm>
#include <stdexcept>
#include <vector>

#include "tests/support/process.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

GLEANER_SUITE(FinalizersTest, CollectorsAlsoStressed());

TEST_P(FinalizersTest, TheyRunOnlyWhenTheQueueIsDrained) {
  std::vector<int64_t> seen;
  Handle<Node> node = New<Node>(7);
  mutator().AddFinalizer(
      node, [&](const Handle<Node>& dying) { seen.push_back(dying->value); });
  Age();
  EXPECT_EQ(mutator().RunFinalizers(), 0);
  node.reset();
  Age();
  EXPECT_TRUE(seen.empty());
  EXPECT_EQ(mutator().RunFinalizers(), 1);
  EXPECT_THAT(seen, testing::ElementsAre(7));
  EXPECT_EQ(LiveBytesAfterCollecting(), 0);
}

TEST_P(FinalizersTest, AResurrectedObjectIsWholeAndFinalizedOnce) {
  Handle<Node> saved;
  mutator().AddFinalizer(MakeList(mutator(), 10),
                         [&](const Handle<Node>& dying) { saved = dying; });
  Collect();
  EXPECT_EQ(mutator().RunFinalizers(), 1);
  Age();
  EXPECT_TRUE(IsWholeList(saved.get(), 10));
  saved.reset();
  EXPECT_EQ(LiveBytesAfterCollecting(), 0);
  EXPECT_EQ(mutator().RunFinalizers(), 0);
}

TEST_P(FinalizersTest, TheyMayAllocateThrowCollectAndDrain) {
  int ran = 0;
  for (int i = 0; i < 12; ++i) {
    mutator().AddFinalizer(New<Node>(i), [&, i](const Handle<Node>& dying) {
      ++ran;
      MakeList(mutator(), 5);
      Collect();
      EXPECT_EQ(dying->value, i);
      if (i % 4 == 0) throw std::domain_error("from a finalizer");
      if (i == 10) mutator().RunFinalizers();
    });
  }
  Collect();
  int thrown = 0;
  for (int attempt = 0; attempt < 4; ++attempt) {
    try {
      mutator().RunFinalizers();
    } catch (const std::domain_error&) {
      ++thrown;
    }
  }
  EXPECT_EQ(thrown, 3);
  EXPECT_EQ(ran, 12);
  EXPECT_EQ(LiveBytesAfterCollecting(), 0);
}

TEST_P(FinalizersTest, WeakReferencesAreEmptyDuringAndAfter) {
  Handle<Node> node = New<Node>(7);
  const auto field = New<Box<WeakField<Node>>>(node);
  const WeakGlobal<Node> root(node);
  const auto expect_empty = [&] {
    EXPECT_EQ(field->field.get(), nullptr);
    EXPECT_FALSE(root.Get(mutator()));
  };
  mutator().AddFinalizer(node, [&](const Handle<Node>& dying) {
    expect_empty();
    node = dying;
  });
  node.reset();
  Collect();
  EXPECT_EQ(mutator().RunFinalizers(), 1);
  Age();
  expect_empty();
}

TEST_P(FinalizersTest, AFinalizerCanStillLookItsObjectUpInAWeakMap) {
  const auto map = New<WeakMap<Node, Node>>();
  Handle<Node> key = New<Node>(1);
  map.Put(key, New<Node>(2));
  mutator().AddFinalizer(key, [&](const Handle<Node>& dying) {
    EXPECT_EQ(map->Find(dying).value()->value, 2);
  });
  key.reset();
  Age();
  EXPECT_EQ(mutator().RunFinalizers(), 1);
  Collect();
  EXPECT_EQ(map->size(), 0);
}

TEST_P(FinalizersTest, ACycleIsFinalizedTogetherAndThenDestroyed) {
  int deaths = 0;
  {
    const Handle<Mortal> a = New<Mortal>(&deaths);
    a.Set(&Mortal::next, New<Mortal>(&deaths, a));
    for (const Handle<Mortal>& each : {a, mutator().Root(a->next)}) {
      mutator().AddFinalizer(
          each, [&](const Handle<Mortal>& /*dying*/) { EXPECT_EQ(deaths, 0); });
    }
  }
  Collect();
  EXPECT_EQ(mutator().RunFinalizers(), 2);
  Collect();
  EXPECT_EQ(deaths, 2);
}

TEST_P(FinalizersTest, OutsideBytesCountUntilTheirOwnerDies) {
  int deaths = 0;
  Handle<Mortal> owner = New<Mortal>(&deaths);
  mutator().SetOutsideBytes(owner, 5000);
  mutator().SetOutsideBytes(owner, 3000);
  Age();
  EXPECT_EQ(stats().outside_bytes, 3000);
  owner.reset();
  Collect();
  EXPECT_EQ(stats().outside_bytes, 0);
}

GLEANER_SUITE(FinalizersAtScaleTest, Collectors());

TEST_P(FinalizersAtScaleTest, OutsideBytesDriveCollection) {
  int deaths = 0;
  int most_alive = 0;
  Handle<Mortal> last;  // So that each survives a collection before it dies.
  for (int made = 1; made <= 2000; ++made) {
    last = New<Mortal>(&deaths);
    mutator().SetOutsideBytes(last, 10 * kMiB);
    most_alive = std::max(most_alive, made - deaths);
  }
  EXPECT_LE(most_alive, 8);
  runtime_.reset();
}

TEST_P(FinalizersAtScaleTest, PeaksLevelOffOverRoundsOfMillions) {
  constexpr int kCount = 3'000'000;
  int64_t finalized = 0;
  std::vector<size_t> peaks;
  for (int round = 0; round < 7; ++round) {
    Handle<Node> list;
    for (int i = 0; i < kCount; ++i) {
      list = New<Node>(i, list);
      mutator().AddFinalizer(
          list, [&](const Handle<Node>& /*dying*/) { ++finalized; });
      if (i % 1024 == 0) mutator().RunFinalizers();
    }
    peaks.push_back(stats().peak_heap_bytes);
  }
  EXPECT_GE(finalized, 5 * kCount);
  // A peak depends on where in a round the collections fall, so the first few
  // rounds may each find a higher one. The pacer allows twice the live data.
  EXPECT_LE(peaks[6], 2 * peaks[0]) << testing::PrintToString(peaks);
  EXPECT_LE(peaks[6], peaks[4] + (peaks[4] / 20))
      << testing::PrintToString(peaks);
}

}  // namespace
}  // namespace gleaner::test
