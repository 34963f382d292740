// Incremental and concurrent marking.

#include <chrono>
#include <functional>
#include <vector>

#include "gleaner/gleaner.h"
#include "gtest/gtest.h"
#include "runtime/pause.h"
#include "tests/support/objects.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

class CycleTest : public RuntimeTest {
 protected:
  using Step = CollectionEvent::Kind;

  CycleTest() { Restart("verify=true"); }

  internal::RuntimeCore& core() {
    return *internal::Access::Contents(runtime());
  }

  void Take(Step step) {
    const internal::Pause pause(core(),
                                *internal::Access::Contents(mutator()).record);
    core().controller.Run(step, "test");
  }

  // Runs `scenario` once for each point at which marking can stand. It builds a
  // heap, calls its argument to get there, changes the heap and calls End().
  void AtEachPoint(const std::function<void(std::function<void()>)>& scenario) {
    bool more = true;
    for (int steps = 0; more; ++steps) {
      SCOPED_TRACE(steps);
      scenario([&] {
        Take(Step::kCycleStart);
        for (int i = 0; i < steps && more; ++i) {
          more = core().controller.marker()->Mark(1);
        }
      });
      ASSERT_EQ(LiveBytesAfterCollecting(), 0);
    }
  }

  void End() {
    if (core().controller.is_marking()) Take(Step::kCycleEnd);
  }

  void RunACycle() {
    Take(Step::kCycleStart);
    End();
  }

  // The last node of a list, which a marker reaches last.
  static Node* Last(const Handle<Node>& list) {
    Node* node = list.get();
    while (node->next != nullptr) node = node->next;
    return node;
  }
};

INSTANTIATE_TEST_SUITE_P(, CycleTest, testing::ValuesIn(CycleModes()),
                         NameOfOptions);

TEST_P(CycleTest, AReferenceMovedBehindTheMarkerSurvives) {
  AtEachPoint([&](const auto& advance) {
    const Handle<Node> list = MakeList(mutator(), 6);
    Handle<Node> hidden = New<Node>(77);
    mutator().Set(Last(list), &Node::other, hidden);
    hidden.reset();
    advance();
    list.Set(&Node::other, Last(list)->other);
    mutator().Set(Last(list), &Node::other, nullptr);
    End();
    EXPECT_EQ(list->other->value, 77);
  });
}

TEST_P(CycleTest, WhatFillsAHoleFoundBeforeTheCycleSurvivesIt) {
  for (const size_t first_size : {8, 9000}) {
    const Handle<Node> list = MakeHoles(mutator(), 100);
    mutator().NewPinned<Node>(0);  // Sweeps.
    Take(Step::kCycleStart);
    New<Blob>(first_size);
    list.Set(&Node::other, mutator().NewPinned<Node>(77));
    End();
    for (int i = 0; i < 200; ++i) mutator().NewPinned<Node>(0);
    EXPECT_EQ(list->other->value, 77);
  }
}

TEST_P(CycleTest, ElementsMayMoveBetweenTheSlicesOfALargeArray) {
  AtEachPoint([&](const auto& advance) {
    const auto array = New<Array<Node>>(2000);
    array.Set(0, New<Node>(1));
    array.Set(1999, New<Node>(2));
    advance();
    Node* const last = array->at(1999);
    array.Set(1999, array->at(0));
    array.Set(0, last);
    End();
    EXPECT_EQ((10 * array->at(0)->value) + array->at(1999)->value, 21);
  });
}

TEST_P(CycleTest, ANativeContainerMayBeEmptiedIntoANewObject) {
  using Bag = Box<NativeField<std::vector<Node*>>>;
  AtEachPoint([&](const auto& advance) {
    const Handle<Bag> bag = New<Bag>();
    bag.Edit(&Bag::field, [&](auto& nodes) {
      nodes.push_back(MakeList(mutator(), 3).get());
    });
    advance();
    const Handle<Node> holder = New<Node>(0, bag->field->front());
    bag.Edit(&Bag::field, [](auto& nodes) { nodes = std::vector<Node*>(); });
    if (GetParam().starts_with("generational")) CollectMinor();
    End();
    EXPECT_TRUE(IsWholeList(holder->next, 3));
  });
}

TEST_P(CycleTest, AWeakTargetSurvivesIfItIsReadOrItsReferenceCopied) {
  using Weak = Box<WeakField<Node>>;
  struct Copy : Object {
    explicit Copy(const Weak* source) : field(source->field) {}
    void Trace(Tracer& tracer) { tracer(field); }
    WeakField<Node> field;
  };
  AtEachPoint([&](const auto& advance) {
    std::vector<Handle<Node>> targets = {MakeList(mutator(), 2),
                                         MakeList(mutator(), 3), New<Node>(0),
                                         MakeList(mutator(), 4)};
    const std::array boxes = {New<Weak>(targets[0]), New<Weak>(targets[1]),
                              New<Weak>(targets[2])};
    const WeakGlobal<Node> global(targets[3]);
    Collect();
    targets.clear();
    advance();
    const Handle<Node> read = mutator().Root(boxes[0]->field.get());
    const Handle<Node> from_global = global.Get(mutator());
    const Handle<Copy> copy = New<Copy>(boxes[1]);
    End();
    EXPECT_TRUE(IsWholeList(read.get(), 2));
    EXPECT_TRUE(IsWholeList(from_global.get(), 4));
    EXPECT_TRUE(copy->field.empty() || IsWholeList(copy->field.get(), 3));
    EXPECT_TRUE(boxes[2]->field.empty());
  });
}

TEST_P(CycleTest, WeakTablesMayBeReadAndChanged) {
  AtEachPoint([&](const auto& advance) {
    const auto map = New<WeakMap<Node, Node>>();
    const auto names = New<InternTable<>>();
    const Handle<Node> key = New<Node>(0);
    {
      const std::array held = {names.Intern("again"),
                               names.Intern("never again")};
      const Handle<Node> dying = New<Node>(1);
      map.Put(key, MakeList(mutator(), 3));
      map.Put(dying, dying);
      Collect();
    }
    advance();
    const Handle<Node> value = mutator().Root(*map->Find(key));
    map.Put(key, nullptr);
    const Handle<String> name = names.Intern("again");
    End();
    EXPECT_TRUE(IsWholeList(value.get(), 3));
    EXPECT_EQ(names->Find("again"), name.get());
    EXPECT_EQ(names->size(), 1);
    EXPECT_EQ(map->size(), 1);
  });
}

TEST_P(CycleTest, CellsInRootsAndNativeContainersKeepWhatIsTakenFromThem) {
  using Bag = Box<NativeField<std::vector<WeakField<Node>>>>;
  AtEachPoint([&](const auto& advance) {
    std::vector<SoftField<Node>> cache;
    const Roots roots(runtime(), [&](RootTracer& tracer) { tracer(cache); });
    const std::array bags = {New<Bag>(), New<Bag>()};
    const Handle<Node> holder = New<Node>(0);
    {
      const Handle<Node> target = MakeList(mutator(), 2);
      cache.emplace_back(MakeList(mutator(), 3).get());
      bags[0].Edit(&Bag::field,
                   [&](auto& cells) { cells.emplace_back(target.get()); });
      Collect();
    }
    advance();
    holder.Set(&Node::next, cache[0].get());
    cache.clear();
    bags[0].Edit(&Bag::field, [&](auto& from) {
      bags[1].Edit(&Bag::field, [&](auto& to) { to.swap(from); });
    });
    End();
    EXPECT_TRUE(IsWholeList(holder->next, 3));
    EXPECT_TRUE(IsWholeList(bags[1]->field->front().get(), 2));
  });
}

TEST_P(CycleTest, ADestructorMayLookAtAWeakGlobalAsTheCycleEnds) {
  struct Looker : Object {
    explicit Looker(std::function<void()> look) : look(std::move(look)) {}
    ~Looker() { look(); }
    void Trace(Tracer& /*tracer*/) {}
    std::function<void()> look;
  };
  Handle<Node> list = MakeList(mutator(), 3000);
  const WeakGlobal<Node> weak(list);
  Collect();
  list.reset();
  Take(Step::kCycleStart);
  New<Looker>(std::function<void()>([&] { weak.Get(mutator()); }));
  for (int i = 0; i < 3; ++i) {
    End();
    EXPECT_TRUE(core().controller.marker()->is_drained());
    Take(Step::kCycleStart);
  }
  EXPECT_EQ(LiveBytesAfterCollecting(), 0);
}

TEST_P(CycleTest, WhatAFinalizerBringsBackIsScannedByLaterCycles) {
  Handle<Node> saved = MakeList(mutator(), 5);
  mutator().AddFinalizer(saved,
                         [&](const Handle<Node>& dying) { saved = dying; });
  RunACycle();
  saved.reset();
  RunACycle();
  ASSERT_EQ(mutator().RunFinalizers(), 1);
  for (int i = 0; i < 3; ++i) RunACycle();
  EXPECT_TRUE(IsWholeList(saved.get(), 5));
}

TEST_P(CycleTest, WhatDiesDuringACycleGoesInTheNext) {
  int deaths = 0;
  Handle<Mortal> early = New<Mortal>(&deaths);
  Handle<Mortal> late = New<Mortal>(&deaths);
  Collect();
  early.reset();
  Take(Step::kCycleStart);
  late.reset();
  End();
  EXPECT_EQ(deaths, 1);
  RunACycle();
  EXPECT_EQ(deaths, 2);
}

TEST_P(CycleTest, ACycleWithNoRoomForItsTablesStillMarksEverything) {
  Restart("max_heap=2M,verify=true");
  const auto table = New<Array<Node>>(20'000);
  for (size_t i = 0; i < table->size(); ++i) {
    table.Set(i, MakeList(mutator(), 2));
  }
  std::vector<Handle<Node>> handles;
  handles.reserve(table->size());
  for (size_t i = 0; i < table->size(); ++i) {
    handles.push_back(mutator().Root(table->at(i)));
  }
  Handle<Node> list;
  const int64_t length = FillHeap(mutator(), list);
  Take(Step::kCycleStart);
  for (size_t i = 0; i < table->size(); ++i) {
    mutator().Set(table->at(i), &Node::other, table->at(i / 2)->next);
    table.Set(i / 2, table->at(i / 2));
  }
  End();
  EXPECT_TRUE(IsWholeList(list.get(), length));
  for (const Handle<Node>& handle : handles) {
    ASSERT_TRUE(IsWholeList(handle.get(), 2));
  }
}

GLEANER_SUITE(CycleAtScaleTest, CycleModes());

TEST_P(CycleAtScaleTest, ASteadyProgramNeedsNoLongPauseAndNoMoreMemory) {
  Restart("max_heap=48M");
  const auto table = New<Array<Node>>(50'000);
  for (size_t step = 0; step < 1'000'000; ++step) {
    table.Set(step * step % 49'999, MakeList(mutator(), 8));
  }
  EXPECT_GE(stats().marking_cycles, 5);
  EXPECT_EQ(stats().full_collections, stats().marking_cycles);
  if (GetParam().find("incremental") != std::string::npos) {
    EXPECT_EQ(stats().overrun_cycles, 0);
    EXPECT_EQ(stats().objects_traced_by_helpers, 0);
    EXPECT_GT(stats().pauses,
              stats().minor_collections + (4 * stats().marking_cycles));
  } else {
    EXPECT_GT(stats().objects_traced_by_helpers, 0);
  }
}

TEST_P(CycleTest, AFullHeapEndsTheCycleAtOnceAndThatIsCounted) {
  Restart("max_heap=8M");
  Handle<Blob> garbage = New<Blob>(5 * kMiB);
  const Handle<Node> list = MakeList(mutator(), 30'000);
  Collect();
  Take(Step::kCycleStart);
  garbage.reset();

  const uint64_t before = stats().marking_cycles;
  EXPECT_TRUE(mutator().TryNew<Blob>(5 * kMiB));
  EXPECT_EQ(stats().marking_cycles, before + 1);
  if (GetParam().find("incremental") != std::string::npos) {
    EXPECT_EQ(stats().overrun_cycles, 1);
  }
}

TEST_P(CycleTest, DonatedTimeAloneCarriesACycleThrough) {
  Restart("");
  EXPECT_FALSE(mutator().CollectFor(std::chrono::seconds(1)));
  const Handle<Node> tree = MakeTree(mutator(), 15);
  Collect();
  const uint64_t before = stats().marking_cycles;
  Handle<Node> list;
  while (!mutator().CollectFor(std::chrono::seconds(0))) {
    for (int i = 0; i < 1000; ++i) list = New<Node>(i, list);
  }
  EXPECT_FALSE(core().controller.is_marking());
  while (mutator().CollectFor(std::chrono::microseconds(100))) {
  }
  EXPECT_EQ(stats().marking_cycles, before + 1);
}

GLEANER_SUITE(PauseTargetTest,
              {"generational", "generational,marking=incremental", "refcount"});

TEST_P(PauseTargetTest, ItSizesTheNursery) {
  Restart("pause_target=200us");
  MakeGarbage(mutator(), 8 * kMiB);
  EXPECT_GE(stats().minor_collections, 100);
}

TEST_P(CycleTest, ARuntimeMayBeDestroyedInMidCycle) {
  int deaths = 0;
  const Handle<Node> tree = MakeTree(mutator(), 14);
  const Handle<Mortal> mortal = New<Mortal>(&deaths);
  Collect();
  Take(Step::kCycleStart);
  runtime_.reset();
  EXPECT_EQ(deaths, 1);
  EXPECT_EQ(internal::active_markings, 0);
}

}  // namespace
}  // namespace gleaner::test
