#include <string>
#include <vector>

#include "runtime/core.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

class AllocTest : public RuntimeTest {
 protected:
  internal::RuntimeCore& core() {
    return *internal::Access::Contents(runtime());
  }
  gc::LocalAllocator& local() {
    return internal::Access::Contents(mutator()).record->local;
  }
};
INSTANTIATE_TEST_SUITE_P(, AllocTest, testing::ValuesIn(Collectors()),
                         NameOfOptions);

TEST_P(AllocTest, TheBudgetPaysForAWholeBufferAndGetsTheRestBack) {
  New<Node>(1);
  EXPECT_EQ(core().pacing.budget.allocated(), gc::Block::PayloadSize());
  EXPECT_EQ(core().allocator.used_bytes(), kNodeSize);
  core().allocator.Retire(local());
  EXPECT_EQ(core().pacing.budget.allocated(), kNodeSize);
}

TEST_P(AllocTest, TheSlowPathTurnsDownWhatTheBudgetDoesNotAllow) {
  const gc::Request request{internal::kTypeInfo<Node>, 0, kNodeSize, false};
  core().allocator.Charge(&local(),
                          core().pacing.budget.left() - kNodeSize + 1);
  EXPECT_EQ(local().Allocate(request), nullptr);
  EXPECT_EQ(core().slow_path.Allocate(local(), request, /*may_pause=*/true),
            nullptr);
  EXPECT_EQ(collections(), 0);
  New<Node>(1);
  EXPECT_EQ(collections(), 1);
}

TEST_P(AllocTest, RecoveryClearsSoftReferencesBeforeItAsksForMore) {
  Restart("max_heap=4M");
  const auto soft = New<Box<SoftField<Node>>>(New<Node>(1));
  std::vector<std::string> causes;
  runtime().SetListener([&](const CollectionEvent& event) {
    if (event.cause != "allocation" && event.cause != "heap full") {
      causes.emplace_back(event.cause);
    }
  });
  runtime().SetNearLimitCallback([&](size_t limit, size_t /*request*/) {
    causes.emplace_back("callback");
    return limit;
  });
  EXPECT_FALSE(mutator().TryNew<Blob>(8 * kMiB));
  EXPECT_THAT(causes, testing::ElementsAre("soft references", "callback",
                                           "near limit"));
}

}  // namespace
}  // namespace gleaner::test
