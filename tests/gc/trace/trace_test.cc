#include <atomic>
#include <memory>
#include <random>
#include <set>
#include <thread>
#include <vector>

#include "gc/object/part.h"
#include "gc/trace/grey_set.h"
#include "gc/trace/helpers.h"
#include "gc/trace/slices.h"
#include "gc/trace/slot_visitor.h"
#include "tests/gc/bare_heap.h"

namespace gleaner::gc {
namespace {

using TraceTest = BareHeapTest;

TEST_F(TraceTest, AWorklistIsAStackAcrossSegmentsAndMerges) {
  Worklist<size_t> lower(memory_);
  Worklist<size_t> upper(memory_);
  for (size_t i = 0; i < 3000; ++i) {
    ASSERT_TRUE((i < 1234 ? lower : upper).Push(i));
  }
  lower.TakeAll(upper);
  EXPECT_TRUE(upper.empty());
  size_t expected = 3000;
  for (size_t item = 0; lower.Pop(item);) ASSERT_EQ(item, --expected);
  EXPECT_EQ(expected, 0);
}

TEST_F(TraceTest, AGreySetLosesNothingWithoutMemory) {
  std::multiset<Object*> added = {NewOldLargeArray(5000)};
  for (int i = 0; i < 3000; ++i) added.insert(NewOldNode());
  ExhaustMemory();
  int overflows = 0;
  GreySet grey(memory_, [&] { ++overflows; });
  for (Object* const object : added) grey.Add(object);
  std::multiset<Object*> scanned;
  while (grey.Drain([&](Object* object) { scanned.insert(object); })) {
  }
  EXPECT_EQ(scanned, added);
  EXPECT_EQ(overflows, 1);
}

TEST_F(TraceTest, ALargeArrayIsItsBodyAndThenRunsOfElements) {
  Array<Node>* const array =
      NewOldLargeArray((4 * LargeObject::kSliceLength) + 1);
  SliceQueue queue;
  queue.Add(LargeObject::Of(array));
  size_t count = 0;
  while (const std::optional<Slice> slice = queue.Take()) {
    EXPECT_EQ(slice->index, count++);
  }
  EXPECT_EQ(count, 6);
  std::vector<size_t> indexes;
  const auto note = [&](Slice slice) { indexes.push_back(slice.index); };
  Slice::ForEachIn(Part::At(array, &array->elements().back()), note);
  Slice::ForEachIn({array, LargeObject::kSliceLength - 1, 2}, note);
  EXPECT_EQ(indexes, (std::vector<size_t>{5, 1, 2}));
}

TEST_F(TraceTest, ARangeReportsJustItsTargetsHoweverFullTheBufferIs) {
  Array<Node>* const array = NewOldLargeArray(5000);
  std::mt19937_64 random(1);
  for (Field<Node>& field : array->elements()) {
    if (random() % 4 != 0) std::construct_at(&field, NewOldNode());
  }
  std::vector<const Object*> reported;
  std::vector<const Object*> expected;
  SlotVisitor tracer([&](const Object* target) { reported.push_back(target); });
  for (int round = 0; round < 500; ++round) {
    const Part part{array, random() % 4000, random() % 200};
    part.Trace(tracer);
    for (const Node* target :
         array->elements().subspan(part.index, part.count)) {
      if (target != nullptr) expected.push_back(target);
    }
  }
  tracer.Flush();
  EXPECT_EQ(reported, expected);
}

TEST(HelpersTest, ABackgroundStepRunsAfterEachWakeButNotWhileSuspended) {
  Helpers helpers(1);
  std::atomic<int> steps = 0;
  helpers.StartBackground([&] { return ++steps < 0; });
  while (steps < 1) std::this_thread::yield();
  helpers.Suspend();
  helpers.Wake();
  helpers.Run([](int /*index*/) {});
  EXPECT_EQ(steps, 1);
  helpers.Resume();
  while (steps < 2) std::this_thread::yield();
  helpers.StopBackground();
  helpers.Wake();
  EXPECT_EQ(steps, 2);
}

}  // namespace
}  // namespace gleaner::gc
