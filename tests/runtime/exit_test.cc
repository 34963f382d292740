// exit(), and threads that end.

#include <array>
#include <atomic>
#include <chrono>
#include <cstdlib>
#include <thread>

#include "gleaner/gleaner_c.h"
#include "tests/support/runtime_test.h"
#include "tests/support/waiting.h"

namespace gleaner::test {
namespace {

GLEANER_SUITE(ExitTest, CollectorsAndCycleModes());

void AllocateForEver(Runtime& runtime, Latch& busy) {
  Mutator own(runtime);
  const auto ring = own.New<Array<Node>>(1000);
  for (size_t made = 0;; ++made) {
    ring.Set(made % 1000, own.New<Node>(1));
    if (made == 50'000) busy.count_down();
    if (made % 100 == 0) const BlockingScope scope(own);
  }
}

TEST_P(ExitTest, ExitLeavesAStaticRuntimeToThreadsThatStillAllocate) {
  const auto program = [&] {
    std::atexit(
        [] { std::this_thread::sleep_for(std::chrono::milliseconds(20)); });
    static const auto kRuntime = Runtime::Create(GetParam()).value();
    static Latch busy(2);
    for (int i = 0; i < 2; ++i) {
      std::thread([] { AllocateForEver(*kRuntime, busy); }).detach();
    }
    busy.wait();
    std::exit(7);
  };
  for (int round = 0; round < 3; ++round) {
    EXPECT_EXIT(program(), testing::ExitedWithCode(7), "");
  }
}

TEST_P(ExitTest, DestroyingARuntimeUnderARunningThreadSaysSo) {
  const auto program = [&] {
    static std::atomic<bool> started = false;
    std::thread([&] {
      Mutator own(runtime());
      for (started = true;;) own.Safepoint();
    }).detach();
    while (!started) {
      std::this_thread::sleep_for(std::chrono::microseconds(100));
    }
    runtime_.reset();
  };
  EXPECT_DEATH(program(), "destroyed while another thread was using it");
}

GLEANER_SUITE(ThreadEndTest, Collectors());

TEST_P(ThreadEndTest, AMutatorLeftRunningStopsTheNextCollectionWithAMessage) {
  const auto from_c = [&] {
    gleaner_runtime* const c_runtime =
        gleaner_runtime_create(GetParam().c_str(), nullptr, 0);
    std::thread([&] { gleaner_mutator_create(c_runtime); }).join();
    gleaner_collect(gleaner_mutator_create(c_runtime));
  };
  EXPECT_DEATH(from_c(),
               "a thread ended without destroying its gleaner_mutator");
  const auto after_a_handover = [&] {
    gleaner_runtime* const c_runtime =
        gleaner_runtime_create(GetParam().c_str(), nullptr, 0);
    gleaner_mutator* left = nullptr;
    std::thread([&] { left = gleaner_mutator_create(c_runtime); }).join();
    std::thread([&] { gleaner_collect(left); }).join();
    gleaner_collect(gleaner_mutator_create(c_runtime));
  };
  EXPECT_DEATH(after_a_handover(),
               "a thread ended without destroying its gleaner_mutator");
  const auto on_its_stack = [&] {
    std::thread([&] {
      alignas(Mutator) std::array<std::byte, sizeof(Mutator)> frame;
      new (frame.data()) Mutator(runtime());
    }).join();
    Collect();
  };
  EXPECT_DEATH(on_its_stack(), "a thread ended without destroying its Mutator");
}

TEST_P(ThreadEndTest, AMutatorLeftBlockedOrHandedOverDoesNoHarm) {
  gleaner_runtime* const c_runtime =
      gleaner_runtime_create(GetParam().c_str(), nullptr, 0);
  std::array<gleaner_mutator*, 3> left{};
  for (gleaner_mutator*& one : left) {
    // The system gives each of these threads the same id.
    std::thread([&] {
      one = gleaner_mutator_create(c_runtime);
      gleaner_begin_blocking(one);
    }).join();
  }
  gleaner_end_blocking(left[0]);
  gleaner_collect(left[0]);
  gleaner_stats totals{};
  gleaner_get_stats(c_runtime, &totals, sizeof(totals));
  EXPECT_EQ(totals.full_collections, 1);
  gleaner_runtime_destroy(c_runtime);
  for (gleaner_mutator* one : left) gleaner_mutator_destroy(one);
}

}  // namespace
}  // namespace gleaner::test
