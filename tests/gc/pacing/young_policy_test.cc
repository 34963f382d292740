#include "gc/pacing/young_policy.h"

#include <algorithm>
#include <cstddef>
#include <optional>
#include <utility>

#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace gleaner::gc {
namespace {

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
  SharedEdenTest() {
    policy_.Learn({512 * kKiB, 0, 0, 0});
    policy_.SetShared(true);
  }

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

TEST_F(SharedEdenTest, OnceItHasShrunkItSeldomTriesTheBigOneAgain) {
  // Four big Edens in 4 GB: the first two, and two trials.
  EXPECT_LT(ShareInBigEden(policy_, {.kept_share = 0.2}), 0.07);
}

TEST_F(SharedEdenTest, TheLastMutatorGoesBackToASmallOne) {
  policy_.SetShared(false);
  EXPECT_EQ(policy_.eden_size(), YoungPolicy::kBigEden);
  EXPECT_LT(ShareInBigEden(policy_, {.kept_share = 0.01}), 0.1);
}

TEST(YoungPolicyTest, SeveralMutatorsStartSmallIfMuchHasSurvived) {
  const auto share_in_big = [](Program program) {
    YoungPolicy policy(std::nullopt);
    policy.Learn({512 * kKiB, 256 * kKiB, 0, 0});
    policy.SetShared(true);
    return ShareInBigEden(policy, program);
  };
  EXPECT_LT(share_in_big({.kept_share = 0.2}), 0.04);
  EXPECT_GT(share_in_big({.kept_share = 0.01}), 0.99);
  EXPECT_GT(share_in_big({.in_progress = 12 * kMiB}), 0.99);
}

TEST(YoungPolicyTest, SeveralMutatorsStartSmallIfNothingIsKnown) {
  YoungPolicy policy(std::nullopt);
  policy.Learn({});
  policy.SetShared(true);
  EXPECT_EQ(policy.eden_size(), policy.small_eden_size());
  EXPECT_GT(ShareInBigEden(policy, {.kept_share = 0.01}), 0.99);
}

TEST(YoungPolicyTest, ATrialOfTheSmallEdenEndsAsSoonAsItHasLost) {
  YoungPolicy policy(0);
  size_t allocated = 0;
  size_t copied_from_small = 0;
  while (allocated < 1024 * kMiB) {
    const size_t eden = policy.eden_size();
    const size_t survived = eden > kMiB ? 0 : eden;
    policy.Learn({eden, survived, 0, 0});
    if (allocated > 32 * kMiB) copied_from_small += survived;
    allocated += eden;
  }
  EXPECT_GT(copied_from_small, 0);
  EXPECT_LE(copied_from_small, 4 * kMiB);
}

TEST(YoungPolicyTest, EdenGrowsOnlyIfThatLetsMoreDieAndAgeingStopsIfNoneDo) {
  // Returns how often Eden was big and how often survivors were aged.
  const auto simulate = [](double small_share, double big_share,
                           double aged_share) {
    YoungPolicy policy(std::nullopt);
    double total = 0;
    double big = 0;
    double ageing = 0;
    for (size_t aged = 0; total < 8e9;) {
      const size_t eden = policy.eden_size();
      const auto size = static_cast<double>(eden);
      const auto survived =
          static_cast<size_t>(size * (eden > kMiB ? big_share : small_share));
      const bool ages = policy.tenure_age() > 0;
      total += size;
      big += eden > kMiB ? size : 0;
      ageing += ages ? size : 0;
      policy.Learn(
          {eden, survived, aged,
           static_cast<size_t>(static_cast<double>(aged) * aged_share)});
      aged = ages ? survived : 0;
    }
    return std::pair(big / total, ageing / total);
  };
  using testing::Gt;
  using testing::Lt;
  using testing::Pair;
  EXPECT_THAT(simulate(0.01, 0.001, 0.1), Pair(0, 1));
  EXPECT_THAT(simulate(0.5, 0.05, 0.1), Pair(Gt(0.9), 1));
  EXPECT_THAT(simulate(0.2, 0.2, 1.0), Pair(Lt(0.1), Lt(0.15)));
  EXPECT_THAT(simulate(0.2, 0.2, 0.7), Pair(Lt(0.1), Lt(0.15)));
}

}  // namespace
}  // namespace gleaner::gc
