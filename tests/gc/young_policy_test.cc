#include "gc/collectors/young_policy.h"

#include <algorithm>
#include <cstddef>
#include <optional>

#include "gtest/gtest.h"

namespace gleaner::gc {
namespace {

using heap::kMiB;

// A program of two mutators, by what it leaves in an Eden of a given size.
struct Program {
  double kept_share = 0;   // These live long.
  size_t in_progress = 0;  // These die by the next scavenge.
};

// The share of 4 GB that is allocated in the big Eden.
double ShareInBigEden(YoungPolicy& policy, Program program) {
  constexpr size_t kTotal = 4096 * kMiB;
  size_t in_big = 0;
  size_t total = 0;
  for (YoungPolicy::Survival last{}; total < kTotal;) {
    const size_t eden = 2 * policy.eden_size();
    const auto kept =
        static_cast<size_t>(program.kept_share * static_cast<double>(eden));
    const size_t aged = policy.tenure_age() > 0 ? last.eden_survived : 0;
    last = {.eden = eden,
            .eden_survived = std::min(eden, kept + program.in_progress),
            .aged = aged,
            .aged_survived = aged - std::min(aged, program.in_progress)};
    if (policy.eden_size() == YoungPolicy::kBigEden) in_big += eden;
    total += eden;
    policy.Learn(last);
  }
  return static_cast<double>(in_big) / static_cast<double>(total);
}

class SharedEdenTest : public testing::Test {
 protected:
  SharedEdenTest() { policy_.SetShared(true); }

  YoungPolicy policy_{std::nullopt};
};

TEST_F(SharedEdenTest, ItStaysBigWhileLittleSurvives) {
  EXPECT_EQ(ShareInBigEden(policy_, {.kept_share = 0.01}), 1);
}

TEST_F(SharedEdenTest, ItStaysBigWhileTheSurvivorsAreWorkInProgress) {
  EXPECT_EQ(ShareInBigEden(policy_, {.in_progress = 12 * kMiB}), 1);
}

TEST_F(SharedEdenTest, ItShrinksIfAsMuchSurvivesEitherWayAndGrowsBack) {
  EXPECT_LT(ShareInBigEden(policy_, {.kept_share = 0.2}), 0.2);
  EXPECT_GT(ShareInBigEden(policy_, {.in_progress = 4 * kMiB}), 0.9);
}

TEST_F(SharedEdenTest, TheLastMutatorGoesBackToASmallOne) {
  policy_.SetShared(false);
  EXPECT_EQ(policy_.eden_size(), YoungPolicy::kBigEden);
  EXPECT_LT(ShareInBigEden(policy_, {.kept_share = 0.01}), 0.1);
}

}  // namespace
}  // namespace gleaner::gc
