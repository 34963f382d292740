// gleaner_realloc(), and the small buffers that threads keep for it.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <random>
#include <span>
#include <thread>
#include <vector>

#include "gleaner/internal/checks.h"
#include "tests/runtime/c/c_test.h"

namespace gleaner::test {
namespace {

using Buffer = std::span<uint8_t>;

// Resizes random ones of `buffers`. Each is filled with its index.
void Churn(gleaner_runtime* runtime, std::span<Buffer> buffers, uint64_t seed) {
  std::mt19937_64 random(seed);
  for (int step = 0; step < 20'000; ++step) {
    const size_t index = random() % buffers.size();
    const auto byte = static_cast<uint8_t>(index);
    Buffer& buffer = buffers[index];
    const size_t size = random() % 3 == 0 ? 0 : random() % 700;
    auto* const data =
        static_cast<uint8_t*>(gleaner_realloc(runtime, buffer.data(), size));
    ASSERT_EQ(data == nullptr, size == 0);
    ASSERT_EQ(AddressOf(data) % 16, 0);
    const size_t kept = std::min(size, buffer.size());
    buffer = {data, size};
    ASSERT_EQ(std::ranges::count(buffer.first(kept), byte), kept);
    std::ranges::fill(buffer, byte);
  }
}

GLEANER_C_SUITE(BuffersTest, CollectorsAndCycleModes());

TEST_P(BuffersTest, BuffersPassBetweenThreadsWithAndWithoutMutators) {
  for (const char* policy : {"heap=segregated", "heap=buddy"}) {
    Restart(policy);
    std::vector<Buffer> buffers(3000);
    const auto third = [&](size_t i) {
      return std::span(buffers).subspan(1000 * (i % 3), 1000);
    };
    for (size_t round = 0; round < 2; ++round) {
      std::thread visitor([&] { Churn(runtime_, third(round), 1); });
      std::thread other([&] {
        gleaner_mutator* const own = gleaner_mutator_create(runtime_);
        Churn(runtime_, third(round + 1), 2);
        gleaner_mutator_destroy(own);
      });
      Churn(runtime_, third(round + 2), 3);
      visitor.join();
      other.join();
    }
    for (const Buffer buffer : buffers) {
      gleaner_realloc(runtime_, buffer.data(), 0);
    }
    gleaner_mutator_destroy(mutator_);
    mutator_ = gleaner_mutator_create(runtime_);
    gleaner_collect(mutator_);
    EXPECT_EQ(gleaner_bytes_in_use(mutator_), 0);
  }
}

TEST_P(BuffersTest, WhatWasFreedIsNotInUseAndServesAnySize) {
  Restart("max_heap=16M");
  std::vector<void*> buffers(100'000);
  for (void*& buffer : buffers) buffer = gleaner_realloc(runtime_, nullptr, 99);
  EXPECT_GT(gleaner_bytes_in_use(mutator_), 99 * buffers.size());
  for (void* const buffer : buffers) gleaner_realloc(runtime_, buffer, 0);
  EXPECT_LT(gleaner_bytes_in_use(mutator_), kKiB);
  gleaner_release_memory(mutator_);
  EXPECT_LT(stats().heap_bytes, kMiB);
}

TEST_P(BuffersTest, AFewSurvivorsDoNotTieMemoryToOneSize) {
  for (const char* limit : {"", "max_heap=16M"}) {
    Restart(limit);
    for (size_t size = 24; size < 500; size += 32) {
      std::vector<void*> buffers(6 * kMiB / (size + 8));
      for (void*& buffer : buffers) {
        buffer = gleaner_realloc(runtime_, nullptr, size);
        ASSERT_NE(buffer, nullptr);
        NewNode(0);  // A safepoint.
      }
      for (size_t i = 0; i < buffers.size(); ++i) {
        if (i % 50 != 0) gleaner_realloc(runtime_, buffers[i], 0);
      }
    }
    EXPECT_LT(stats().peak_heap_bytes, 32 * kMiB);
  }
}

TEST_P(BuffersTest, HolesOfOneOrTwoBuffersAreFilled) {
  constexpr size_t kRounds = 10;
  for (size_t round = 0; round < kRounds; ++round) {
    std::vector<void*> buffers(3 * kMiB / 512);
    for (void*& buffer : buffers) {
      buffer = gleaner_realloc(runtime_, nullptr, 504);
    }
    for (size_t i = 0; i < buffers.size(); ++i) {
      if (i % 3 != 0) gleaner_realloc(runtime_, buffers[i], 0);
    }
    gleaner_collect(mutator_);
  }
  EXPECT_LT(stats().peak_heap_bytes, 2 * kRounds * kMiB);
}

TEST_P(BuffersTest, ReleasingMemoryEmptiesTheCallersMagazines) {
  gleaner_realloc(runtime_, gleaner_realloc(runtime_, nullptr, 40), 0);
  gleaner_release_memory(mutator_);
  EXPECT_EQ(stats().heap_bytes, 0);
}

TEST_P(BuffersTest, FreeingTheBuffersOfAnotherRuntimeIsFatal) {
  gleaner_runtime* const other = gleaner_runtime_create("", nullptr, 0);
  void* const buffer = gleaner_realloc(runtime_, nullptr, 40);
  EXPECT_DEATH(gleaner_realloc(other, buffer, 0), "gleaner: ");
  // A thread with a magazine notices when that is emptied.
  gleaner_mutator* const mutator = gleaner_mutator_create(other);
  EXPECT_DEATH(
      (gleaner_realloc(other, buffer, 0), gleaner_release_memory(mutator)),
      "gleaner: ");
  gleaner_mutator_destroy(mutator);
  gleaner_runtime_destroy(other);
}

TEST_P(BuffersTest, BuffersThatWereFreedInAnyOrderAreReusedSideBySide) {
  if (internal::kChecked) GTEST_SKIP() << "checked mode has no slabs";
  std::vector<void*> buffers(20'000);
  for (void*& buffer : buffers) buffer = gleaner_realloc(runtime_, nullptr, 40);
  std::ranges::shuffle(buffers, std::mt19937_64(1));
  for (void* const buffer : buffers) gleaner_realloc(runtime_, buffer, 0);
  size_t jumps = 0;
  uintptr_t last = 0;
  for (size_t i = 0; i < buffers.size(); ++i) {
    const uintptr_t next = AddressOf(gleaner_realloc(runtime_, nullptr, 40));
    jumps += std::max(next, last) - std::min(next, last) > 256 ? 1 : 0;
    last = next;
  }
  EXPECT_LT(jumps, buffers.size() / 10);
}

TEST_P(BuffersTest, AThreadThatHandsItsMutatorOnLeavesNoBuffersBehind) {
  gleaner_begin_blocking(mutator_);
  std::thread([&] {
    gleaner_mutator_adopt(mutator_);
    gleaner_realloc(runtime_, gleaner_realloc(runtime_, nullptr, 40), 0);
  }).join();
  gleaner_mutator_adopt(mutator_);
  gleaner_end_blocking(mutator_);
  gleaner_collect(mutator_);
  EXPECT_EQ(gleaner_bytes_in_use(mutator_), 0);
}

TEST_P(BuffersTest, FreeingTwiceIsFatal) {
  void* const buffer = gleaner_realloc(runtime_, nullptr, 40);
  gleaner_realloc(runtime_, buffer, 0);
  EXPECT_DEATH(gleaner_realloc(runtime_, buffer, 0), "free");
}

TEST_P(BuffersTest, FreeingTwiceIsFatalAfterManyOtherFreesToo) {
  std::vector<void*> buffers(1000);
  for (void*& buffer : buffers) buffer = gleaner_realloc(runtime_, nullptr, 40);
  for (void* const buffer : buffers) gleaner_realloc(runtime_, buffer, 0);
  EXPECT_DEATH(gleaner_realloc(runtime_, buffers[100], 0), "free");
  gleaner_collect(mutator_);
  EXPECT_DEATH(gleaner_realloc(runtime_, buffers[100], 0), "free");
}

}  // namespace
}  // namespace gleaner::test
