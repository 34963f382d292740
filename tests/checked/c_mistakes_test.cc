// Checked mode's messages for a C program, which use the C API's names.

#include <atomic>
#include <cstddef>
#include <string>
#include <thread>
#include <utility>

#include "tests/runtime/c/c_test.h"

namespace gleaner::test {
namespace {

class CMistakesTest : public CTest {
 protected:
  CMistakesTest() {
    GTEST_FLAG_SET(death_test_style, "threadsafe");
    Restart("verify=true");
  }
};

INSTANTIATE_TEST_SUITE_P(, CMistakesTest,
                         testing::ValuesIn(CollectorsAndCycleModes()),
                         NameOfOptions);

// ASan may keep a variable whose address is taken off the stack.
[[gnu::no_sanitize_address]] void TraceACopy(void* object,
                                             gleaner_tracer* tracer) {
  CNode* copy = static_cast<CList*>(object)->items[0];
  gleaner_trace(tracer, static_cast<void*>(&copy));
}

TEST_P(CMistakesTest, ALocalVariableIsTraced) {
  CList* const list = NewList(TraceACopy);
  Append(list, NewNode(0, true));
  EXPECT_DEATH(gleaner_collect(mutator_),
               "trace function of a list reported a place on the "
               "stack.*gleaner_trace_object");
}

TEST_P(CMistakesTest, APortWithNoBarriersRunsOnlyWhereNoneAreNeeded) {
  CList* const list = NewList(TraceItemsByValue);
  const auto store = [&] {
    gleaner_collect(mutator_);
    Append(list, NewNode(0, true));
    gleaner_collect(mutator_);
  };
  if (IsMarkingAtomic() && GetParam() != "generational" &&
      GetParam() != "refcount") {
    store();
    gleaner_before_change(mutator_, list);
  }
  EXPECT_DEATH(store(),
               "a list traces by value was stored without the write barrier: "
               "change it only with GLEANER_SET");
}

TEST_P(CMistakesTest, AStaleReferenceIsLeftInASideBuffer) {
  CList* const list = NewList(TraceItems);
  CNode* const stale = NewNode(0, true);
  gleaner_collect(mutator_);
  gleaner_before_change(mutator_, list);
  Append(list, stale);
  EXPECT_DEATH(gleaner_collect(mutator_),
               "a reference in a side buffer of a list points to .* only in a "
               "local, a global");
}

TEST_P(CMistakesTest, ARootIsInsideAnObject) {
  CNode* const host = NewNode(0, true);
  gleaner_push(mutator_, host);
  host->next = host;
  gleaner_roots* const roots = gleaner_roots_create(runtime_, TraceCNode, host);
  EXPECT_DEATH(gleaner_collect(mutator_),
               "a node holds a registered place at offset 8,");
  gleaner_roots_destroy(roots);
}

TEST_P(CMistakesTest, AMutatorIsUsedOnAnotherThread) {
  EXPECT_DEATH(std::thread([&] { NewNode(0); }).join(),
               "a gleaner_mutator of thread .* call gleaner_mutator_adopt");
  std::thread([&] {
    gleaner_mutator_adopt(mutator_);
    EXPECT_EQ(NewNode(1)->value, 1);
  }).join();
  gleaner_mutator_adopt(mutator_);
}

TEST_P(CMistakesTest, ATypesNameIsNotReworded) {
  for (const std::string name : {"RuntimeError", "Handler", "MyMutator"}) {
    gleaner_type_spec spec = SpecOf(name.c_str(), sizeof(CNode));
    spec.trace = TraceCNode;
    const gleaner_local host = gleaner_push(mutator_, New<CNode>(spec));
    gleaner_before_change(mutator_, Get(host));
    Get(host)->next = reinterpret_cast<CNode*>(&spec);
    EXPECT_DEATH(gleaner_collect(mutator_), " of a " + name + " points");
    gleaner_pop_to(mutator_, host);
  }
}

TEST_P(CMistakesTest, AMutatorOutlivesItsRuntime) {
  gleaner_runtime_destroy(std::exchange(runtime_, nullptr));
  EXPECT_DEATH(gleaner_collect(mutator_),
               "a gleaner_mutator was used after its gleaner_runtime");
}

TEST_P(CMistakesTest, AGlobalIsReadThroughAnotherRuntime) {
  gleaner_global* const global = gleaner_global_create(mutator_, NewNode(0));
  EXPECT_DEATH(gleaner_global_get(gleaner_mutator_create(
                                      gleaner_runtime_create("", nullptr, 0)),
                                  global),
               "gleaner_global_get.. was given a gleaner_mutator of another");
  gleaner_global_destroy(global);
}

TEST_P(CMistakesTest, ARuntimeIsDestroyedUnderAnotherThread) {
  const auto destroy_in_use = [&] {
    std::atomic<bool> has_started = false;
    std::thread user([&] {
      gleaner_mutator* const mutator = gleaner_mutator_create(runtime_);
      has_started = true;
      for (;;) gleaner_safepoint(mutator);
    });
    while (!has_started) std::this_thread::yield();
    gleaner_runtime_destroy(runtime_);
    user.join();
  };
  EXPECT_DEATH(destroy_in_use(), "a gleaner_runtime was destroyed while");
}

TEST_P(CMistakesTest, AHookAllocatesOrKeepsTooLate) {
  const auto collect_with = [&](auto hook) {
    gleaner_weak_hook_create(runtime_, hook, mutator_);
    gleaner_collect(mutator_);
  };
  const auto allocate = [](void* mutator, gleaner_weak_phase,
                           gleaner_liveness*) {
    gleaner_new(static_cast<gleaner_mutator*>(mutator), NodeType(),
                sizeof(CNode));
  };
  const auto keep = [](void*, gleaner_weak_phase, gleaner_liveness* liveness) {
    gleaner_keep(liveness, nullptr);
  };
  EXPECT_DEATH(collect_with(allocate),
               "allocating is not allowed inside .* a weak hook");
  EXPECT_DEATH(collect_with(keep), "may keep objects only in its first phase");
}

TEST_P(CMistakesTest, ATypeIsWrongForTheCall) {
  EXPECT_DEATH(gleaner_resize(mutator_, NewList(nullptr), 64),
               "given a list, whose `destroy` would then run twice");
  EXPECT_DEATH(gleaner_set_outside_bytes(mutator_, NewNode(0), 1),
               "needs an object whose type has a `destroy`");
}

}  // namespace
}  // namespace gleaner::test
