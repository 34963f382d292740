// max_heap, and what happens when the heap or the system runs out.

#include <vector>

#include "tests/support/fake_pages.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

GLEANER_SUITE(LimitsTest, CollectorsAndCycleModes());

TEST_P(LimitsTest, TheLimitHoldsAndRunningOutIsRecoverable) {
  for (const size_t limit : {256 * kKiB, 1 * kMiB, 5000 * kKiB, 32 * kMiB}) {
    FakePages pages;
    Restart("max_heap=" + std::to_string(limit), pages);
    for (int round = 0; round < 2; ++round) {
      Handle<Node> list;
      const int64_t length = FillHeap(mutator(), list);
      EXPECT_GE(length * kNodeSize, limit / 5);
      EXPECT_THROW(MakeList(mutator(), length), OutOfMemory);
      EXPECT_TRUE(IsWholeList(list.get(), length));
    }
    EXPECT_TRUE(mutator().TryNew<Blob>(limit / 2));
    EXPECT_LE(pages.peak_mapped, limit);
    EXPECT_EQ(stats().peak_heap_bytes, pages.peak_mapped);
    runtime_.reset();
  }
}

TEST_P(LimitsTest, WithNoLimitTheHeapStartsSmallAndFollowsTheLiveData) {
  New<Node>(0);
  EXPECT_LE(stats().heap_bytes, 512 * kKiB);
  MakeGarbage(mutator(), 200 * kMiB);
  EXPECT_LE(stats().peak_heap_bytes, 8 * kMiB);
  const Handle<Node> tree = MakeTree(mutator(), 19);
  MakeGarbage(mutator(), 200 * kMiB);
  EXPECT_LE(stats().peak_heap_bytes, 4 * LiveBytesAfterCollecting());
}

TEST_P(LimitsTest, CreepingTowardTheLimitEndsInAnErrorAfterBoundedEffort) {
  Restart("max_heap=16M");
  Handle<Node> list;
  int64_t length = 0;
  const auto creep = [&] {
    for (;;) {
      list = New<Node>(length, list);
      ++length;
      MakeGarbage(mutator(), 20 * kNodeSize);
    }
  };
  EXPECT_THROW(creep(), OutOfMemory);
  EXPECT_TRUE(IsWholeList(list.get(), length));
  EXPECT_LT(work(), 15 * 21 * length);
  list.reset();
  MakeGarbage(mutator(), 32 * kMiB);
}

TEST_P(LimitsTest, EverythingYoungCanSurviveInANearlyFullHeap) {
  Restart("max_heap=8M,nursery=4M,verify=true");
  const Handle<Blob> ballast = New<Blob>(6 * kMiB);
  Handle<Node> list;
  const int64_t length = FillHeap(mutator(), list);
  CollectMinor();
  Collect();
  EXPECT_TRUE(IsWholeList(list.get(), length));
  EXPECT_LE(stats().peak_heap_bytes, 8 * kMiB);
}

TEST_P(LimitsTest, StoresAndWideGraphsSurviveWhenTablesFindNoRoom) {
  Restart("max_heap=4M,verify=true");
  const auto table = New<Array<Node>>(40'000);
  for (size_t i = 0; i < table->size(); ++i) table.Set(i, New<Node>(i));
  Handle<Node> list;
  const int64_t length = FillHeap(mutator(), list);
  // Each store is to another old object, which is more than a log can hold.
  for (size_t i = 0; i < table->size(); ++i) {
    mutator().Set(table->at(i), &Node::next, table->at(i / 2));
  }
  for (Node* node = list.get(); node != nullptr; node = node->next) {
    mutator().Set(node, &Node::other, table->at(1));
  }
  CollectMinor();
  Collect();
  EXPECT_TRUE(IsWholeList(list.get(), length));
  for (size_t i = 0; i < table->size(); ++i) {
    ASSERT_EQ(table->at(i)->next->value, i / 2);
  }
}

TEST_P(LimitsTest, TheNearLimitCallbackMayRaiseDropOrRefuse) {
  for (const std::string mode : {"", ",stress=1,verify=true"}) {
    Restart("max_heap=4M" + mode);
    Handle<Blob> cache = New<Blob>(3 * kMiB);
    std::vector<size_t> limits;
    size_t answer = 4 * kMiB;
    runtime().SetNearLimitCallback([&](size_t max_heap, size_t request) {
      EXPECT_GE(request, 3 * kMiB);
      limits.push_back(max_heap / kMiB);
      cache.reset();
      return answer;
    });
    const Handle<Blob> after_dropping = New<Blob>(3 * kMiB);
    EXPECT_THROW(New<Blob>(3 * kMiB), OutOfMemory);
    answer = 8 * kMiB;
    const Handle<Blob> after_raising = New<Blob>(3 * kMiB);
    EXPECT_THAT(limits, testing::ElementsAre(4, 4, 4));
    EXPECT_EQ(stats().max_heap, 8 * kMiB);
  }
}

TEST_P(LimitsTest, TheNearLimitCallbackMayDropCachesOnTheHeap) {
  Restart("max_heap=4M,verify=true");
  const auto map = New<HashMap<int, Blob>>();
  const auto vector = New<Vector<Blob>>();
  const auto box = New<Box<Field<Node>>>();
  const Handle<Node> spare = New<Node>(7);
  int calls = 0;
  runtime().SetNearLimitCallback([&](size_t max_heap, size_t /*request*/) {
    ++calls;
    map.Erase(0);
    map.Clear();
    vector.Resize(0);
    box.Set(&Box<Field<Node>>::field, calls % 2 == 0 ? spare : nullptr);
    return max_heap;
  });
  for (int i = 0; i < 100; ++i) {
    map.Put(i, New<Blob>(100'000));
    vector.Push(New<Blob>(100'000));
  }
  EXPECT_GE(calls, 4);
  EXPECT_EQ(box->field.get(), calls % 2 == 0 ? spare.get() : nullptr);
}

TEST_P(LimitsTest, ANoCollectionScopeFailsRatherThanCollect) {
  Restart("max_heap=1M");
  {
    const NoCollectionScope scope(mutator());
    EXPECT_THROW(MakeGarbage(mutator(), 2 * kMiB), OutOfMemory);
    EXPECT_EQ(collections(), 0);
  }
  MakeGarbage(mutator(), 2 * kMiB);
}

// Stores of every kind, with whatever fails left out.
class Workout {
 public:
  explicit Workout(Mutator& mutator) : mutator_(mutator) {}

  void Run(int steps) {
    for (int i = 0; i < steps; ++i) {
      try {
        Step();
      } catch (const OutOfMemory&) {
        return;
      }
    }
  }

  void Check() {
    EXPECT_TRUE(IsWholeList(list_.get(), length_));
    for (size_t i = 0; keys_ && i < keys_->size(); ++i) {
      ASSERT_EQ(map_->Find(keys_->at(i)).value()->next, keys_->at(i));
    }
  }

 private:
  void Step() {
    if (!map_) map_ = mutator_.New<WeakMap<Node, Node>>();
    if (!keys_) keys_ = mutator_.New<Vector<Node>>();
    list_ = mutator_.New<Node>(length_, list_);
    ++length_;
    MakeGarbage(mutator_, 4 * kNodeSize);
    if (length_ % 4 == 0) {
      map_.Put(list_, mutator_.New<Node>(0, list_));
      keys_.Push(list_);
    }
    if (length_ % 5000 == 0) {
      mutator_.Collect(length_ % 3 == 0 ? CollectionKind::kFull
                                        : CollectionKind::kMinor);
    }
  }

  Mutator& mutator_;
  Handle<Node> list_;
  int64_t length_ = 0;
  Handle<WeakMap<Node, Node>> map_;
  Handle<Vector<Node>> keys_;
};

TEST_P(LimitsTest, EachMappingInTurnMayBeRefused) {
  for (int refused = 0, requests = 1; refused < requests; ++refused) {
    SCOPED_TRACE(refused);
    FakePages pages;
    pages.refuses = [&](int request) { return request >= refused; };
    Restart("verify=true", pages);
    {
      Workout workout(mutator());
      workout.Run(30'000);
      requests = pages.requests;
      Collect();
      workout.Check();
      pages.refuses = [](int /*request*/) { return false; };
      workout.Run(5000);
      workout.Check();
    }
    EXPECT_EQ(LiveBytesAfterCollecting(), 0);
    runtime_.reset();
  }
}

TEST_P(LimitsTest, MemoryGoesBackInWholePagesOfAnySize) {
  for (const size_t page_size : {16 * kKiB, 64 * kKiB}) {
    FakePages pages(page_size);
    Restart("", pages);
    std::vector<Handle<Blob>> blobs;
    for (size_t i = 0; i < 400; ++i) {
      blobs.push_back(New<Blob>(i % 2 == 0 ? 9000 + i : 300 * kKiB));
      std::ranges::fill(blobs.back()->elements(), i / 2);
    }
    for (size_t i = 1; i < blobs.size(); i += 2) blobs[i].reset();
    Collect();
    EXPECT_LT(pages.mapped, pages.peak_mapped / 2);
    for (size_t i = 0; i < blobs.size(); i += 2) {
      ASSERT_EQ(std::ranges::count(blobs[i]->elements(), i / 2), 9000 + i);
    }
    runtime_.reset();
  }
}

}  // namespace
}  // namespace gleaner::test
