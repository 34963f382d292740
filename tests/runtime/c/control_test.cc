// What a C program can ask of the collector.

#include <array>
#include <cstdio>
#include <cstring>
#include <string>
#include <thread>

#include "tests/runtime/c/c_test.h"
#include "tests/support/process.h"

namespace gleaner::test {
namespace {

GLEANER_C_SUITE(CControlTest, CollectorsAndCycleModes());

TEST_P(CControlTest, CollectionStopsUntilItIsRestartedOrTheHeapIsFull) {
  for (const char* const stress : {"", "stress=100"}) {
    Restart(std::string("max_heap=32M,") + stress);
    EXPECT_TRUE(gleaner_set_automatic_collection(mutator_, false));
    for (size_t i = 0; i < 12 * kKiB; ++i) {
      gleaner_new(mutator_, NodeType(), 1016);
    }
    EXPECT_EQ(collections(), 0);
    EXPECT_EQ(gleaner_bytes_in_use(mutator_), 12 * kMiB);
    for (size_t i = 0; i < 32 * kKiB; ++i) {
      ASSERT_NE(gleaner_new(mutator_, NodeType(), 1016), nullptr);
    }
    EXPECT_FALSE(gleaner_set_automatic_collection(mutator_, true));
  }
}

TEST_P(CControlTest, WhatWasAllocatedWhileStoppedCountsAfterwards) {
  for (size_t i = 0; i < 64 * kKiB; ++i) {
    gleaner_set_automatic_collection(mutator_, false);
    gleaner_new(mutator_, NodeType(), 1016);
    gleaner_set_automatic_collection(mutator_, true);
    NewNode(0);
  }
  EXPECT_LT(stats().peak_heap_bytes, 24 * kMiB);
}

TEST_P(CControlTest, NothingMovesOrDiesWhileCollectionIsForbidden) {
  Restart("max_heap=4M,stress=10");
  EXPECT_FALSE(gleaner_set_no_collection(mutator_, true));
  const CNode* const unrooted = NewNode(7);
  // A nested section restores what it found.
  EXPECT_TRUE(gleaner_set_no_collection(
      mutator_, gleaner_set_no_collection(mutator_, true)));
  size_t made = 0;
  while (gleaner_new(mutator_, NodeType(), kKiB) != nullptr) ++made;
  EXPECT_GT(made, kKiB);
  EXPECT_EQ(collections(), 0);
  EXPECT_EQ(unrooted->value, 7);
  EXPECT_TRUE(gleaner_set_no_collection(mutator_, false));
  EXPECT_NE(gleaner_new(mutator_, NodeType(), kKiB), nullptr);
}

TEST_P(CControlTest, AFatalHandlerGetsTheMessageUntilItIsRemoved) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  gleaner_set_no_collection(mutator_, true);
  gleaner_set_fatal_handler([](const char* message) {
    std::fprintf(stderr, "<%s>", message);
    std::fflush(stderr);
  });
  EXPECT_DEATH(gleaner_collect(mutator_),
               "<gleaner_collect.. is not allowed inside a "
               "gleaner_set_no_collection.. section.*>");
  gleaner_set_fatal_handler(nullptr);
  EXPECT_DEATH(gleaner_collect(mutator_), "gleaner: gleaner_collect");
}

TEST_P(CControlTest, TheEnvironmentChangesOptionsButRaisesNoLimit) {
  Close();
  std::array<char, 200> error{};
  const auto create = [&](const char* variable) {
    gleaner_runtime_destroy(runtime_);
    runtime_ = gleaner_runtime_create_with_environment(
        (GetParam() + ",max_heap=8M").c_str(), variable, error.data(),
        error.size());
    return runtime_ != nullptr ? stats().max_heap : 0;
  };
  EXPECT_EQ(create("GLEANER_C_UNSET"), 8 * kMiB);
  SetEnvironment("GLEANER_C_SET", "max_heap=2M");
  EXPECT_EQ(create("GLEANER_C_SET"), 2 * kMiB);
  SetEnvironment("GLEANER_C_SET", "max_heap=1G");
  EXPECT_EQ(create("GLEANER_C_SET"), 8 * kMiB);
  SetEnvironment("GLEANER_C_SET", "max_heap=much");
  EXPECT_EQ(create("GLEANER_C_SET"), 0);
  EXPECT_THAT(error.data(), testing::StartsWith("$GLEANER_C_SET: "));
}

TEST_P(CControlTest, StepsAddUpToAFullCollection) {
  PushLongList();
  const auto count_steps = [&](size_t bytes) {
    gleaner_collect(mutator_);
    const uint64_t before = stats().full_collections;
    NewNode(0);
    int steps = 1;
    while (!gleaner_collect_step(mutator_, bytes)) ++steps;
    EXPECT_EQ(stats().full_collections, before + 1);
    EXPECT_EQ(gleaner_bytes_in_use(mutator_), 20'001 * kCNodeSize);
    return steps;
  };
  EXPECT_EQ(count_steps(SIZE_MAX), 1);
  const int small_steps = count_steps(16 * kKiB);
  EXPECT_LT(small_steps, 60);
  if (GetParam().find("concurrent") == std::string::npos) {
    EXPECT_GT(small_steps, 20);
  }
}

TEST_P(CControlTest, DonatedTimeFinishesAMarking) {
  PushLongList();
  gleaner_collect(mutator_);
  const uint64_t before = stats().full_collections;
  gleaner_collect_step(mutator_, 0);
  while (gleaner_collect_for(mutator_, UINT64_MAX)) {
  }
  EXPECT_EQ(stats().full_collections - before, IsMarkingAtomic() ? 0 : 1);
}

TEST_P(CControlTest, ReallocatedMemoryCountsAndGoesWithItsOwner) {
  Restart("max_heap=16M");
  for (int i = 0; i < 500; ++i) {
    const gleaner_local saved = gleaner_next_local(mutator_);
    CList* const list = NewList(nullptr);
    for (const size_t size : {size_t{100}, 200 * kKiB, 100 * kKiB}) {
      void* const memory =
          gleaner_realloc(runtime_, static_cast<void*>(list->items), size);
      ASSERT_NE(memory, nullptr);
      if (list->items == nullptr) std::memcpy(memory, "kept", 5);
      ASSERT_STREQ(static_cast<char*>(memory), "kept");
      list->items = static_cast<CNode**>(memory);
    }
    ASSERT_GE(gleaner_bytes_in_use(mutator_), 100 * kKiB);
    if (i > 0) gleaner_pop_to(mutator_, saved);
  }
  gleaner_collect(mutator_);
  EXPECT_NEAR(static_cast<double>(gleaner_bytes_in_use(mutator_)), 100 * kKiB,
              8 * kKiB);
  void* const kept = static_cast<void*>(Get<CList>({0})->items);
  for (const size_t size : {17 * kMiB, SIZE_MAX}) {
    EXPECT_EQ(gleaner_realloc(runtime_, nullptr, size), nullptr);
    EXPECT_EQ(gleaner_realloc(runtime_, kept, size), nullptr);
  }
  EXPECT_STREQ(static_cast<char*>(kept), "kept");
}

TEST_P(CControlTest, OutsideBytesBringCollections) {
  for (int i = 0; i < 200; ++i) {
    const gleaner_local saved = gleaner_next_local(mutator_);
    gleaner_set_outside_bytes(mutator_, NewList(nullptr), kMiB);
    ASSERT_THAT(gleaner_bytes_in_use(mutator_),
                testing::AllOf(testing::Ge(kMiB), testing::Lt(64 * kMiB)));
    gleaner_pop_to(mutator_, saved);
  }
}

TEST_P(CControlTest, TheNearLimitCallbackMayRaiseTheLimit) {
  Restart("max_heap=1M");
  size_t asked = 0;
  gleaner_set_near_limit_callback(
      runtime_,
      [](void* data, size_t max_heap, size_t request) {
        *static_cast<size_t*>(data) = request;
        return 8 * max_heap;
      },
      &asked);
  EXPECT_NE(gleaner_new(mutator_, NodeType(), 2 * kMiB), nullptr);
  EXPECT_EQ(asked, (2 * kMiB) + 8);
  gleaner_set_near_limit_callback(runtime_, nullptr, nullptr);
  EXPECT_EQ(gleaner_new(mutator_, NodeType(), 9 * kMiB), nullptr);
  gleaner_release_memory(mutator_);
  EXPECT_LT(stats().heap_bytes, kMiB);
}

TEST_P(CControlTest, AnInterpreterMovesBetweenThreads) {
  const gleaner_local local = gleaner_push(mutator_, NewNode(0));
  for (const bool blocks : {false, true}) {
    if (blocks) gleaner_begin_blocking(mutator_);
    std::thread([&] {
      gleaner_mutator_adopt(mutator_);
      if (blocks) gleaner_end_blocking(mutator_);
      ++Get(local)->value;
      Age();
    }).join();
    gleaner_mutator_adopt(mutator_);
    Age();
  }
  EXPECT_EQ(Get(local)->value, 2);
}

}  // namespace
}  // namespace gleaner::test
