// Weak references, ephemerons and soft references.

#include <algorithm>
#include <numeric>
#include <random>
#include <vector>

#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

using Weak = Box<WeakField<Node>>;
using Soft = Box<SoftField<Blob>>;
using Pairing = Box<Ephemeron<Node, Node>>;

GLEANER_SUITE(WeakTest, CollectorsAlsoStressed());

TEST_P(WeakTest, FieldsAndRootsFollowTheirTargetUntilItDies) {
  Handle<Node> target = New<Node>(7);
  const auto field = New<Weak>(target);
  const WeakGlobal<Node> root(target);
  Age();
  EXPECT_EQ(field->field.get(), target.get());
  EXPECT_EQ(root.Get(mutator()), target);
  target.reset();
  Collect();
  EXPECT_EQ(field->field.get(), nullptr);
  EXPECT_FALSE(root.Get(mutator()));
}

TEST_P(WeakTest, AnOldFieldFollowsAYoungTarget) {
  const auto field = New<Weak>();
  Age();
  const Handle<Node> target = New<Node>(7);
  field.Set(&Weak::field, target);
  for (int i = 0; i < 20; ++i) {
    CollectMinor();
    ASSERT_EQ(field->field.get(), target.get());
  }
  field.Set(&Weak::field, New<Node>(8));
  CollectMinor();
  EXPECT_EQ(field->field.get(), nullptr);
}

TEST_P(WeakTest, TaggedValuesAreClearedOnlyIfTheyAreReferences) {
  using Tagged = Box<WeakField<NanBoxed>>;
  const auto number = New<Tagged>(NanBoxed::FromDouble(0.1));
  const WeakGlobal<NanBoxed> number_root(
      mutator().Root(NanBoxed::FromDouble(0.1)));
  Handle<NanBoxed> target = New<Node>(7);
  const auto object = New<Tagged>(target);
  const WeakGlobal<NanBoxed> object_root(target);
  Age();
  EXPECT_EQ(object->field.get(), target.get());
  EXPECT_EQ(object_root.Get(mutator()), target);
  target.reset();
  Collect();
  EXPECT_EQ(object->field.get(), NanBoxed());
  EXPECT_FALSE(object_root.Get(mutator()));
  EXPECT_EQ(number->field.get().as_double(), 0.1);
  EXPECT_EQ(number_root.Get(mutator()).get().as_double(), 0.1);
}

TEST_P(WeakTest, ATargetTakenFromAWeakFieldLivesOn) {
  Handle<Node> target = MakeList(mutator(), 5);
  const auto field = New<Weak>(target);
  Age();
  target.reset();
  target = mutator().Root(field->field.get());
  Age();
  EXPECT_TRUE(IsWholeList(field->field.get(), 5));
}

TEST_P(WeakTest, AnEphemeronsValueDoesNotKeepItsKey) {
  Handle<Node> key = New<Node>(1);
  const auto pairing = New<Pairing>(key, New<Node>(2, key));
  Age();
  EXPECT_EQ(pairing->field.key(), key.get());
  EXPECT_EQ(pairing->field.value()->next, key.get());
  key.reset();
  EXPECT_EQ(LiveBytesAfterCollecting(), sizeof(Pairing) + 8);
  EXPECT_TRUE(pairing->field.empty());
  EXPECT_EQ(pairing->field.value(), nullptr);
}

TEST_P(WeakTest, AnEphemeronWithAnOldKeyKeepsAYoungValue) {
  const Handle<Node> key = New<Node>(1);
  const auto pairing = New<Pairing>();
  Age();
  pairing.Set(&Pairing::field, key, MakeList(mutator(), 5));
  Age();
  EXPECT_TRUE(IsWholeList(pairing->field.value(), 5));
}

TEST_P(WeakTest, AnUnreachableEphemeronKeepsNothing) {
  const Handle<Node> key = New<Node>(1);
  New<Pairing>(key, New<Node>(2));
  EXPECT_EQ(LiveBytesAfterCollecting(), kNodeSize);
}

TEST_P(WeakTest, SoftReferencesGoLeastRecentlyUsedFirstAndBeforeAFailure) {
  Restart("max_heap=8M");
  std::vector<Handle<Soft>> cache;
  cache.reserve(12);
  for (int i = 0; i < 12; ++i) {
    cache.push_back(New<Soft>(New<Blob>(512 * kKiB)));
  }
  Age();
  // Used in reverse, so the last is the least recent.
  for (size_t i = cache.size(); i-- > 0;) {
    ASSERT_NE(cache[i]->field.get(), nullptr);
  }

  New<Blob>(3 * kMiB);
  const auto held = [](const Handle<Soft>& soft) {
    return soft->field.get() != nullptr;
  };
  EXPECT_TRUE(std::ranges::is_partitioned(cache, held));
  EXPECT_TRUE(held(cache.front()));
  EXPECT_FALSE(held(cache.back()));

  const Handle<Blob> strong = mutator().Root(cache[0]->field.get());
  EXPECT_THROW(New<Blob>(7800 * kKiB), OutOfMemory);
  EXPECT_EQ(std::ranges::count_if(cache, held), 1);
  EXPECT_EQ(cache[0]->field.get(), strong.get());
}

GLEANER_SUITE(WeakAtScaleTest, CollectorsAndCycleModes());

TEST_P(WeakAtScaleTest, AShuffledChainOfEphemeronsTakesLinearWork) {
  constexpr size_t kLength = 100'000;
  std::vector<size_t> order(kLength);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::shuffle(order, std::mt19937(1));
  const auto all = New<Array<Pairing>>(kLength);
  Handle<Node> head = New<Node>(0);
  for (const size_t place : order) {
    const Handle<Node> key = New<Node>(1);
    all.Set(place, New<Pairing>(key, New<Node>(2, head)));
    head = key;
  }
  const auto count_empty = [&] {
    return std::ranges::count_if(all->elements(), [](const Pairing* pairing) {
      return pairing->field.empty();
    });
  };

  const uint64_t before = work();
  Collect();
  // The work includes each look at an ephemeron whose key is not reached yet.
  EXPECT_LT(work() - before, 20 * kLength);
  EXPECT_EQ(count_empty(), 0);
  head.reset();
  Collect();
  EXPECT_EQ(count_empty(), kLength);
}

TEST_P(WeakAtScaleTest, ASoftCacheNeverRunsTheHeapOut) {
  Restart("max_heap=4M");
  const auto cache = New<Array<Soft>>(20'000);
  for (size_t i = 0; i < cache->size(); ++i) {
    cache.Set(i, New<Soft>(New<Blob>(1000)));
  }
  EXPECT_EQ(cache->at(0)->field.get(), nullptr);
  EXPECT_NE(cache->at(19'999)->field.get(), nullptr);
}

}  // namespace
}  // namespace gleaner::test
