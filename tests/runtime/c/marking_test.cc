// The C API's features while a marking is under way.

#include "tests/runtime/c/c_test.h"

namespace gleaner::test {
namespace {

// Incremental only, so that the test decides how far the marking gets.
class CMarkingTest : public CTest {
 protected:
  CMarkingTest() {
    Restart("marking=incremental,tenure_age=3,verify=true");
    scanned_ = NewNode(0, true);
    gleaner_push(mutator_, scanned_);
    marked_last_ = PushLongList();
  }

  void StartMarking() {
    gleaner_collect(mutator_);
    ASSERT_FALSE(gleaner_collect_step(mutator_, 0));
  }

  // Stores `node` where the marker has been, and ends the marking.
  void ExpectToSurvive(void* node, auto drop_other_references) {
    GLEANER_SET(mutator_, scanned_, next, static_cast<CNode*>(node));
    drop_other_references();
    FinishCollection();
    Age();
    EXPECT_EQ(scanned_->next->value, 42);
  }

  // A hook that keeps `kept_`.
  gleaner_weak_hook* KeepThroughHook() {
    kept_ = NewNode(42, true);
    return gleaner_weak_hook_create(
        runtime_,
        [](void* kept, gleaner_weak_phase phase, gleaner_liveness* liveness) {
          if (phase == GLEANER_KEEP) gleaner_keep(liveness, kept);
        },
        kept_);
  }

  CNode* scanned_ = nullptr;
  CNode* marked_last_ = nullptr;
  void* kept_ = nullptr;
};

INSTANTIATE_TEST_SUITE_P(, CMarkingTest,
                         testing::Values("generational", "mark-sweep"),
                         NameOfOptions);

TEST_P(CMarkingTest, WhatIsReadFromAHooksTableSurvives) {
  gleaner_weak_hook* const hook = KeepThroughHook();
  StartMarking();
  ExpectToSurvive(gleaner_read_weak(kept_),
                  [&] { gleaner_weak_hook_destroy(hook); });
}

TEST_P(CMarkingTest, WhatAWalkFindsSurvives) {
  gleaner_weak_hook* const hook = KeepThroughHook();
  StartMarking();
  void* found = nullptr;
  gleaner_for_each_object(
      mutator_,
      [](void* result, void* node) {
        if (static_cast<CNode*>(node)->value == 42) {
          *static_cast<void**>(result) = node;
        }
      },
      static_cast<void*>(&found));
  ExpectToSurvive(found, [&] { gleaner_weak_hook_destroy(hook); });
}

TEST_P(CMarkingTest, AYoungTargetByValueHidesNoOtherElementFromTheMarker) {
  gleaner_type_spec spec = SpecOf("array", 0);
  spec.element_size = sizeof(void*);
  spec.traces_by_value = true;
  spec.trace_elements = [](void* first, size_t count, gleaner_tracer* tracer) {
    for (size_t i = 0; i < count; ++i) {
      gleaner_trace_object(tracer, static_cast<void**>(first)[i]);
    }
  };
  void** const array = New<void*>(spec, 4000 * sizeof(void*));
  GLEANER_SET(mutator_, marked_last_, next, reinterpret_cast<CNode*>(array));
  const auto set = [&](size_t index, void* object) {
    gleaner_before_store_range(mutator_, static_cast<void*>(array),
                               static_cast<void*>(&array[index]),
                               sizeof(void*));
    array[index] = object;
  };
  set(3000, NewNode(42));
  StartMarking();
  set(0, gleaner_new(mutator_, NodeType(), 20'000));
  if (GetParam() == "generational") gleaner_collect_minor(mutator_);
  ExpectToSurvive(array[3000], [&] { set(3000, nullptr); });
}

}  // namespace
}  // namespace gleaner::test
