#include <vector>

#include "runtime/pause.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

using gc::Step;
using testing::ElementsAre;

class ControllerTest : public RuntimeTest {
 protected:
  internal::RuntimeCore& core() {
    return *internal::Access::Contents(runtime());
  }

  Step Take(Step step) {
    const internal::Pause pause(core(),
                                *internal::Access::Contents(mutator()).record);
    return core().controller.Run(step, "test");
  }
};
INSTANTIATE_TEST_SUITE_P(, ControllerTest, testing::ValuesIn(CycleModes()),
                         NameOfOptions);

TEST_P(ControllerTest, AFullCollectionFirstFinishesTheMarkingUnderWay) {
  std::vector<Step> steps;
  runtime().SetListener(
      [&](const CollectionEvent& event) { steps.push_back(event.kind); });
  Take(Step::kCycleStart);
  EXPECT_TRUE(core().controller.is_marking());
  EXPECT_EQ(Take(Step::kFull), Step::kFull);
  EXPECT_THAT(steps,
              ElementsAre(Step::kCycleStart, Step::kCycleEnd, Step::kFull));
  EXPECT_EQ(stats().full_collections, 2);
}

TEST_P(ControllerTest, ThePacerPlansFromWhatWasAliveWhenMarkingStarted) {
  const Handle<Node> before = MakeList(mutator(), 1000);
  Take(Step::kCycleStart);
  const Handle<Node> meanwhile = MakeList(mutator(), 500);
  Take(Step::kCycleEnd);
  EXPECT_EQ(core().pacing.pacer.live_bytes(), 1000 * kNodeSize);
  EXPECT_EQ(core().controller.ReadLedger().marked, 1500 * kNodeSize);
  EXPECT_EQ(core().controller.ReadLedger().full_overhead, 2);
}

}  // namespace
}  // namespace gleaner::test
