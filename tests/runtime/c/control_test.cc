// What a C program can ask of the collector, and learn from it.

#include <array>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <iterator>
#include <string>
#include <thread>
#include <vector>

#include "tests/runtime/c/c_test.h"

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

TEST_P(CControlTest, AListenerHearsOfEachCollection) {
  std::vector<std::string> heard;
  gleaner_set_listener(
      runtime_,
      [](void* data, const gleaner_event* event) {
        static_cast<std::vector<std::string>*>(data)->push_back(
            std::string(event->kind == GLEANER_FULL_COLLECTION ? "full "
                                                               : "other ") +
            event->cause + " " + std::to_string(event->used_before) + " " +
            std::to_string(event->used_after));
      },
      &heard);
  gleaner_push(mutator_, NewNode(0));
  NewNode(1);
  gleaner_collect(mutator_);
  gleaner_set_listener(runtime_, nullptr, nullptr);
  gleaner_collect(mutator_);
  EXPECT_THAT(heard, testing::ElementsAre("full requested 48 24"));
}

TEST_P(CControlTest, PathsAndSnapshotsUseTheInterpretersNames) {
  gleaner_type_spec spec = SpecOf("node", sizeof(CNode));
  spec.trace = TraceCNode;
  spec.describe = [](const void* object, gleaner_describer* describer) {
    const auto* const node = static_cast<const CNode*>(object);
    if (node->next == nullptr) {
      return gleaner_describe_text(describer, "tail", 4);
    }
    gleaner_describe_name(describer, "Queue");
    gleaner_describe_edge(describer, static_cast<const void*>(&node->next),
                          "last");
  };
  const gleaner_local head = gleaner_push(mutator_, New<CNode>(spec));
  auto* const tail = New<CNode>(spec);
  GLEANER_SET(mutator_, Get(head), next, tail);
  char* const path = gleaner_path_from_root(mutator_, tail);
  EXPECT_STREQ(path, "locals\n  [0] -> Queue\n  last -> \"tail\"\n");
  std::free(path);

  std::array<char, 200> error{};
  const std::string name = testing::TempDir() + "/c.heapsnapshot";
  ASSERT_TRUE(gleaner_write_heap_snapshot(mutator_, name.c_str(), nullptr, 0));
  std::ifstream file(name);
  EXPECT_THAT(std::string(std::istreambuf_iterator<char>(file), {}),
              testing::HasSubstr("\"Queue\""));
  EXPECT_FALSE(gleaner_write_heap_snapshot(mutator_, (name + "/below").c_str(),
                                           error.data(), error.size()));
  EXPECT_THAT(error.data(), testing::HasSubstr("below"));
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
