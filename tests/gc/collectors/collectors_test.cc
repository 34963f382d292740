// What sets each collector apart.

#include <algorithm>
#include <set>
#include <vector>

#include "gc/collectors/collector.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

GLEANER_SUITE(NonMovingTest,
              CollectorsWhere(&gc::Traits::moves_objects, false));

TEST_P(NonMovingTest, AddressesStayAndTheHolesBetweenThemAreReused) {
  const auto kept = New<Array<Node>>(10'000);
  std::vector<uintptr_t> addresses;
  std::set<uintptr_t> holes;
  for (size_t i = 0; i < kept->size(); ++i) {
    kept.Set(i, New<Node>(i));
    addresses.push_back(AddressOf(kept->at(i)));
    holes.insert(AddressOf(New<Node>(-1).get()));
  }
  Collect();
  size_t reused = 0;
  for (size_t i = 0; i < holes.size(); ++i) {
    reused += holes.count(AddressOf(New<Node>(-1).get()));
  }
  EXPECT_GT(reused, holes.size() * 3 / 4);
  Age();
  for (size_t i = 0; i < kept->size(); ++i) {
    ASSERT_EQ(AddressOf(kept->at(i)), addresses[i]);
  }
}

GLEANER_SUITE(CopyingTest, {"copying"});

TEST_P(CopyingTest, EveryCollectionMovesToTheOtherSemispace) {
  const Handle<Node> list = MakeList(mutator(), 100);
  for (int i = 1; i <= 4; ++i) {
    const uintptr_t before = AddressOf(list.get());
    Collect();
    EXPECT_NE(AddressOf(list.get()), before);
    EXPECT_EQ(space(i % 2 == 1 ? "semispace-1" : "semispace-0").used_bytes,
              100 * kNodeSize);
    EXPECT_EQ(space(i % 2 == 1 ? "semispace-0" : "semispace-1").held_bytes, 0);
  }
}

TEST_P(CopyingTest, CopiesAreAdjacentInBreadthFirstOrder) {
  const Handle<Node> root = MakeTree(mutator(), 8);
  Collect();
  std::vector<const Node*> queue = {root.get()};
  for (size_t i = 0; i < queue.size(); ++i) {
    ASSERT_EQ(AddressOf(queue[i]), AddressOf(root.get()) + (i * kNodeSize));
    if (queue[i]->next != nullptr) {
      queue.insert(queue.end(), {queue[i]->next, queue[i]->other});
    }
  }
}

TEST_P(CopyingTest, GarbageCostsNoWork) {
  MakeTree(mutator(), 12);
  Collect();
  EXPECT_EQ(work(), 0);
}

GLEANER_SUITE(GenerationalTest, {"generational,nursery=1M"});

TEST_P(GenerationalTest, SurvivorsSwapSpacesUntilTheyComeOfAge) {
  for (const int age : {0, 1, 4, 15}) {
    Restart("tenure_age=" + std::to_string(age));
    const Handle<Node> node = New<Node>(1);
    EXPECT_EQ(space("eden").used_bytes, kNodeSize);
    for (int i = 1; i <= age; ++i) {
      CollectMinor();
      EXPECT_EQ(space("eden").used_bytes, 0);
      EXPECT_EQ(space("survivor-1").used_bytes, i % 2 == 1 ? kNodeSize : 0);
      EXPECT_EQ(space("survivor-0").used_bytes, i % 2 == 0 ? kNodeSize : 0);
      EXPECT_EQ(space("tenured").used_bytes, 0);
    }
    CollectMinor();
    EXPECT_EQ(space("tenured").used_bytes, kNodeSize);
    EXPECT_EQ(stats().promoted_bytes, kNodeSize);
    const Node* const tenured = node.get();
    CollectMinor();
    EXPECT_EQ(node.get(), tenured);
  }
}

TEST_P(GenerationalTest, WhatOverflowsTheSurvivorSpaceIsPromoted) {
  Restart("tenure_age=15");
  const Handle<Node> list = MakeList(mutator(), 900 * kKiB / kNodeSize);
  CollectMinor();
  EXPECT_GT(space("survivor-1").used_bytes, 0);
  EXPECT_GT(space("tenured").used_bytes, 0);
  EXPECT_EQ(space("survivor-1").used_bytes + space("tenured").used_bytes,
            900 * kKiB);
}

TEST_P(GenerationalTest, AMinorCollectionVisitsOnlyTheRememberedOld) {
  const Handle<Node> old = MakeList(mutator(), 100'000);
  Collect();
  for (int i = 0; i < 1000; ++i) old.Set(&Node::other, New<Node>(i));
  const uint64_t before = stats().objects_traced;
  CollectMinor();
  EXPECT_EQ(stats().objects_traced - before, 2);
  EXPECT_EQ(old->other->value, 999);
}

TEST_P(GenerationalTest, TenuredGarbageWaitsForAMajorCollection) {
  Handle<Node> list = MakeList(mutator(), 100);
  Collect();
  list.reset();
  CollectMinor();
  EXPECT_EQ(space("tenured").used_bytes, 100 * kNodeSize);
  Collect();
  EXPECT_EQ(space("tenured").used_bytes, 0);
}

TEST_P(GenerationalTest, PromotionKeepsAStructureTogether) {
  Restart("tenure_age=0");
  const auto table = New<Array<Node>>(100);
  Collect();
  for (size_t i = 0; i < table->size(); ++i) {
    table.Set(i, MakeList(mutator(), 3));
  }
  CollectMinor();
  for (const Node* list : table->elements()) {
    EXPECT_EQ(AddressOf(list->next->next), AddressOf(list->next) + kNodeSize);
  }
}

GLEANER_SUITE(RefcountTest, {"refcount"});

TEST_P(RefcountTest, AMinorCollectionFreesOldGarbageWithoutTracingTheLive) {
  const Handle<Node> live = MakeList(mutator(), 100'000);
  live.Set(&Node::other, MakeTree(mutator(), 6));
  Collect();
  live.Set(&Node::other, nullptr);
  const uint64_t before = stats().objects_traced;
  CollectMinor();
  EXPECT_EQ(stats().live_bytes, 100'000 * kNodeSize);
  EXPECT_EQ(stats().objects_traced - before, 127 + 1);
}

TEST_P(RefcountTest, AnObjectDiesWithItsLastReference) {
  int deaths = 0;
  const auto owners = New<Array<Mortal>>(3);
  owners.Set(0, New<Mortal>(&deaths));
  for (size_t i = 1; i < 3; ++i) owners.Set(i, owners->at(0));
  for (size_t i = 0; i < 3; ++i) {
    CollectMinor();
    EXPECT_EQ(deaths, 0);
    owners.Set(i, nullptr);
  }
  CollectMinor();
  EXPECT_EQ(deaths, 1);
  EXPECT_EQ(stats().full_collections, 0);
}

TEST_P(RefcountTest, StoresWithinAnEpochCoalesce) {
  const Handle<Node> host = New<Node>(0);
  const Handle<Node> target = New<Node>(1);
  CollectMinor();
  const uint64_t before = work();
  for (int i = 0; i < 100'000; ++i) {
    host.Set(&Node::next, i % 2 == 0 ? host : target);
  }
  CollectMinor();
  EXPECT_LT(work() - before, 20);
}

TEST_P(RefcountTest, CyclesAndStuckCountsWaitForTheBackupTrace) {
  int deaths = 0;
  Handle<Mortal> cycle = New<Mortal>(&deaths);
  cycle.Set(&Mortal::next, cycle);
  std::vector<Handle<Mortal>> popular(5000, New<Mortal>(&deaths));
  CollectMinor();
  cycle.reset();
  popular.clear();
  CollectMinor();
  EXPECT_EQ(deaths, 0);
  Collect();
  EXPECT_EQ(deaths, 2);
}

TEST_P(RefcountTest, TheNurseryOptionBoundsAnEpoch) {
  Restart("nursery=32K");
  MakeGarbage(mutator(), (3200 * kKiB) + kNodeSize);
  EXPECT_GE(collections(), 100);
  EXPECT_LE(collections(), 102);
}

}  // namespace
}  // namespace gleaner::test
