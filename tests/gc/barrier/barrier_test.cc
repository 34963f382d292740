#include <vector>

#include "base/check.h"
#include "gc/barrier/write_barrier.h"
#include "gmock/gmock.h"
#include "tests/gc/bare_heap.h"

namespace gleaner::gc {
namespace {

using testing::ElementsAre;
using testing::UnorderedElementsAre;

class StoreLogTest : public BareHeapTest {
 protected:
  static std::vector<size_t> DrainIndexes(StoreLog& log) {
    std::vector<size_t> indexes;
    log.Drain([&](Part part) { indexes.push_back(part.index); });
    return indexes;
  }

  StoreLog log_{memory_};
};

TEST_F(StoreLogTest, ASmallObjectIsLoggedOnceUntilTheLogIsDrained) {
  Node* const node = NewOldNode();
  for (int round = 0; round < 2; ++round) {
    EXPECT_FALSE(StoreLog::IsLogged(node, &node->next));
    log_.Add(node, &node->next);
    log_.Add(node, &node->other);
    EXPECT_TRUE(StoreLog::IsLogged(node, &node->other));
    log_.CheckInvariants();
    EXPECT_THAT(DrainIndexes(log_), ElementsAre(0));
  }
}

TEST_F(StoreLogTest, ALargeArrayIsLoggedByElement) {
  Array<Node>* const array = NewOldLargeArray(5000);
  for (const size_t i : {7, 4999, 7}) log_.Add(array, &array->elements()[i]);
  EXPECT_FALSE(StoreLog::IsLogged(array, &array->elements()[8]));
  EXPECT_THAT(DrainIndexes(log_), UnorderedElementsAre(7, 4999));
  EXPECT_FALSE(StoreLog::IsLogged(array, &array->elements()[7]));
}

TEST_F(StoreLogTest, ARangeIsDrainedInRunsWithTheBodyApart) {
  Array<Node>* const array = NewOldLargeArray(1030);
  ForEachPartIn(
      array,
      {reinterpret_cast<uintptr_t>(&array->elements()[1000]), UINTPTR_MAX},
      [&](Part part) { log_.Add(part); });
  std::vector<std::pair<size_t, size_t>> runs;
  log_.Drain([&](Part part) { runs.emplace_back(part.index, part.count); });
  using testing::Pair;
  EXPECT_THAT(
      runs, UnorderedElementsAre(Pair(1000, 24), Pair(1024, 6), Pair(1030, 1)));
}

TEST_F(StoreLogTest, ItLogsAheadByAsMuchAsSequentialStoresHaveCovered) {
  Array<Node>* const array = NewOldLargeArray(1030);
  std::vector<size_t> counts;
  for (size_t i = 1000; i < 1030; i += counts.back()) {
    const Part part = StoreLog::Ahead({array, i});
    log_.Add(part);
    counts.push_back(part.count);
  }
  // The last two stop at the end of a card, and of the array.
  EXPECT_THAT(counts, ElementsAre(1, 1, 2, 4, 8, 8, 6));
}

TEST_F(StoreLogTest, OnlyLongRunsCountAsBulkAndEachOnce) {
  Array<Node>* const array = NewOldLargeArray(5000);
  StoreLog own(memory_);
  own.Add({NewOldNode(), 0});
  for (size_t i = 0; i < 1000; i += 2) own.Add({array, i});
  EXPECT_EQ(own.bulk_bytes(), 0);
  // Two cards, and the second time nothing new.
  own.Add({array, 1024, 128});
  own.Add({array, 1024, 128});
  log_.TakeAll(own);
  EXPECT_EQ(log_.bulk_bytes(), 128 * kWordSize);
  EXPECT_EQ(own.bulk_bytes(), 0);
  log_.Clear();
  EXPECT_EQ(log_.bulk_bytes(), 0);
}

TEST_F(StoreLogTest, AnOverflowCoversEverythingAndSurvivesAMerge) {
  Node* const node = NewOldNode();
  ExhaustMemory();
  StoreLog own(memory_);
  own.Add(node, &node->next);
  log_.TakeAll(own);
  EXPECT_FALSE(own.is_incomplete());
  EXPECT_TRUE(log_.is_incomplete() && log_.Covers(node, &node->next));
  log_.Clear();
  EXPECT_FALSE(log_.Covers(node, &node->next));
}

TEST_F(StoreLogTest, ItsCheckFindsAHostThatWasUnloggedBehindItsBack) {
  if (!base::kDcheckIsOn) GTEST_SKIP() << "it needs GLEANER_DCHECK";
  Node* const node = NewOldNode();
  log_.Add(node, &node->next);
  MakeOld(node);
  EXPECT_DEATH(log_.CheckInvariants(), "IsHostLogged");
}

TEST_F(StoreLogTest, LanesDrainTheirOwnEntriesAndAPartGoesToOneOfThem) {
  Array<Node>* const array = NewOldLargeArray(5000);
  StoreLog first(memory_, Lane{1});
  StoreLog second(memory_, Lane{2});
  first.Add(array, &array->elements()[7]);
  second.Add(array, &array->elements()[8]);
  second.Add(array, &array->elements()[4000]);
  log_.TakeAll(first);
  log_.TakeAll(second);
  EXPECT_EQ(log_.lanes(), 0b111);
  const auto drain = [&](Lane lane) {
    size_t elements = 0;
    log_.DrainLane(lane, [&](Part part) { elements += part.count; });
    return elements;
  };
  EXPECT_EQ(drain(Lane{0}), 0);
  EXPECT_EQ(drain(Lane{2}), 1);
  EXPECT_EQ(drain(Lane{1}), 2);
  log_.Reset();
  EXPECT_EQ(log_.entries(), 0);
  EXPECT_EQ(log_.lanes(), 0b1);
}

using WriteBarrierTest = StoreLogTest;

TEST_F(WriteBarrierTest, ALargeHostIsLoggedWholeOnlyOnceAQuarterOfItIs) {
  WriteBarrier barrier(memory_, BarrierKind::kRememberedSet);
  Array<Node>* const array = NewOldLargeArray(5000);
  const Field<Node>* const last = &array->elements().back();
  BarrierLog log(memory_);
  log.stores.Add({array, 0, 1250});
  barrier.AfterManyRepeats(log, array);
  EXPECT_FALSE(barrier.IsLogged(Part::At(array, last)));
  log.stores.Add({array, 1250});
  barrier.AfterManyRepeats(log, array);
  EXPECT_GE(Header::BarrierByteOf(array),
            static_cast<uint8_t>(barrier.threshold()));
  size_t parts = 0;
  log.stores.Drain([&](Part part) { parts += part.count; });
  EXPECT_EQ(parts, 5001);
  EXPECT_FALSE(barrier.IsLogged(Part::At(array, last)));
}

TEST_F(WriteBarrierTest, SequentialStoresSeldomReachEitherKindOfLog) {
  for (const BarrierKind kind :
       {BarrierKind::kRememberedSet, BarrierKind::kCoalescing}) {
    WriteBarrier barrier(memory_, kind);
    BarrierLog log(memory_);
    Array<Node>* const array = NewOldLargeArray(5000);
    size_t unlogged = 0;
    for (size_t i = 0; i < array->size(); ++i) {
      const Part part{array, i};
      if (barrier.IsLogged(part)) continue;
      ++unlogged;
      if (!barrier.TryBeforeStore(log, part, {})) {
        barrier.BeforeStore(log, part);
      }
    }
    EXPECT_LT(unlogged, array->size() / 50);
  }
}

TEST_F(WriteBarrierTest, ACoalescingBarrierSamplesLessThanOncePerTwoPasses) {
  WriteBarrier barrier(memory_, BarrierKind::kCoalescing);
  BarrierLog log(memory_);
  barrier.AfterManyRepeats(log, NewOldLargeArray(5000));
  size_t repeats = 0;
  while (!log.stores.CountRepeat()) ++repeats;
  EXPECT_GT(repeats, 2 * 5000);
  EXPECT_LT(repeats, 3 * 5000);
}

TEST_F(WriteBarrierTest, ACoalescingBarrierNotesTheOldTargetsOfTheFirstStore) {
  WriteBarrier barrier(memory_, BarrierKind::kCoalescing);
  Node* const target = NewOldNode();
  Node* const host = NewOldNode(target);
  BarrierLog log(memory_);
  ASSERT_FALSE(barrier.IsLogged(Part::At(host, &host->next)));
  ASSERT_FALSE(barrier.TryBeforeStore(log, Part::At(host, &host->next), {}));
  barrier.BeforeStore(log, Part::At(host, &host->next));
  EXPECT_TRUE(barrier.IsLogged(Part::At(host, &host->next)));
  std::vector<Object*> decrements;
  log.decrements.ForEach([&](Object* object) { decrements.push_back(object); });
  EXPECT_THAT(decrements, ElementsAre(target));
}

struct RecordingMarker final : SnapshotMarker {
  void BeforeStore(Part part) override { hosts.push_back(part.host); }
  void AfterWeakRead(Object* /*target*/) override {}
  std::vector<Object*> hosts;
};

TEST_F(WriteBarrierTest, WithNoLogOnlyMarkingMakesStoresTakeTheSlowPath) {
  WriteBarrier barrier(memory_, BarrierKind::kNone);
  EXPECT_EQ(barrier.threshold(), internal::BarrierThreshold::kNone);
  RecordingMarker marker;
  barrier.set_marker(&marker);
  EXPECT_EQ(barrier.threshold(), internal::BarrierThreshold::kAll);
  Node* const host = NewOldNode();
  BarrierLog log(memory_);
  EXPECT_FALSE(barrier.TryBeforeStore(log, Part::At(host, &host->next), {}));
  barrier.BeforeStore(log, Part::At(host, &host->next));
  EXPECT_FALSE(barrier.IsLogged(Part::At(host, &host->next)));
  // A host in fresh memory counts as scanned, without the marker's help.
  EXPECT_TRUE(
      barrier.TryBeforeStore(log, Part::At(host, &host->next), BytesOf(host)));
  EXPECT_TRUE(barrier.IsLogged(Part::At(host, &host->next)));
  barrier.set_marker(nullptr);
  EXPECT_THAT(marker.hosts, ElementsAre(host));
  EXPECT_TRUE(DrainIndexes(log.stores).empty());
}

}  // namespace
}  // namespace gleaner::gc
