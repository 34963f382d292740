#include "base/lock.h"

#include <mutex>
#include <thread>
#include <vector>

#include "base/check.h"
#include "gtest/gtest.h"

namespace gleaner::base {
namespace {

TEST(LockTest, ItExcludesAndAConditionWakes) {
  constexpr int kThreads = 4;
  constexpr int kTurns = 2000;
  Lock lock(LockRank::kWork);
  Condition changed;
  int turn = 0;
  {
    std::vector<std::jthread> threads;
    threads.reserve(kThreads);
    for (int i = 0; i < kThreads; ++i) {
      threads.emplace_back([&, i] {
        for (int round = 0; round < kTurns; ++round) {
          const std::lock_guard guard(lock);
          changed.Wait(lock, [&] { return turn % kThreads == i; });
          ++turn;
          changed.NotifyAll();
        }
      });
    }
  }
  EXPECT_EQ(turn, kThreads * kTurns);
}

void TakeInTurn(LockRank first, LockRank second) {
  Lock outer(first);
  Lock inner(second);
  const std::lock_guard outer_guard(outer);
  const std::lock_guard inner_guard(inner);
}

TEST(LockTest, DebugBuildsCheckTheOrder) {
  if (!kDcheckIsOn) GTEST_SKIP() << "it needs GLEANER_DCHECK";
  TakeInTurn(LockRank::kWorld, LockRank::kMemory);
  TakeInTurn(LockRank::kHeap, LockRank::kProcess);  // As a destructor may.
  EXPECT_DEATH(TakeInTurn(LockRank::kMemory, LockRank::kWorld),
               "against the lock order");
  EXPECT_DEATH(TakeInTurn(LockRank::kWork, LockRank::kWork),
               "against the lock order");
}

TEST(LockTest, WaitingForAHolderThatAForkLostIsFatal) {
  Lock lock(LockRank::kWork);
  const auto in_child = [&] {
    std::thread([&] { lock.lock(); }).join();
    lock.ForgetHolder();
    lock.lock();
  };
  EXPECT_DEATH(in_child(), "when the process forked");
}

TEST(CheckTest, ADcheckIsFatalInDebugBuildsAndEvaluatesNothingInOthers) {
  int evaluated = 0;
  GLEANER_DCHECK(++evaluated > 0);
  EXPECT_EQ(evaluated, kDcheckIsOn ? 1 : 0);
  if (kDcheckIsOn) {
    EXPECT_DEATH(GLEANER_DCHECK(evaluated == 0),
                 "lock_test.cc.*evaluated == 0");
  }
}

}  // namespace
}  // namespace gleaner::base
