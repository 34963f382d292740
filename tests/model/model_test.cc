// Random programs against a shadow graph. $GLEANER_SEED replays one, and
// $GLEANER_SECONDS keeps each test going with fresh seeds for that long.

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <future>
#include <random>
#include <string>
#include <vector>

#include "gleaner/gleaner.h"
#include "gtest/gtest.h"
#include "tests/model/program.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

std::optional<uint64_t> NumberIn(const char* variable) {
  const char* const text = std::getenv(variable);
  return text != nullptr ? std::optional(std::stoull(text)) : std::nullopt;
}

std::string OptionsFor(uint64_t seed) {
  std::mt19937_64 random(seed);
  const auto one_of = [&](std::vector<std::string> choices) {
    return "," + choices[random() % choices.size()];
  };
  std::string options =
      "heap=" +
      std::string(heap::kPolicyNames[random() % heap::kPolicyNames.size()]);
  options += one_of({"", "", "max_heap=1M", "max_heap=3M"});
  options += one_of({"", "stress=3", "stress=17", "stress=101"});
  options += one_of({"", "", "verify=true"});
  options += one_of({"", "nursery=4K", "nursery=100K"});
  options += one_of({"", "tenure_age=0", "tenure_age=3"});
  return options + one_of({"", "gc_threads=1", "gc_threads=4"});
}

class ModelTest : public RuntimeTest {
 protected:
  void RunSeed(uint64_t seed, size_t threads) {
    const std::string options = OptionsFor(seed);
    // At once, in case of a crash.
    std::fprintf(stderr, "GLEANER_SEED=%s (%s)\n", std::to_string(seed).c_str(),
                 options.c_str());
    Restart(options);
    Boards boards = {Global<Array<Cell>>(New<Array<Cell>>(threads)),
                     Global<Array<Cell>>(New<Array<Cell>>(1100))};
    mutator_.reset();
    const auto run = [&](size_t index) {
      Program program(runtime(), boards, index, (seed * 8) + index,
                      options.find("max_heap") != std::string::npos);
      for (size_t step = 0; step < 3000 / threads; ++step) program.Step();
      program.CheckExactly();
      // A finalizer may bring its cell back, but runs only once.
      while (!program.is_empty()) {
        program.DropRoots();
        program.CheckExactly();
      }
    };
    std::vector<std::future<void>> others;
    for (size_t index = 1; index < threads; ++index) {
      others.push_back(std::async(std::launch::async, run, index));
    }
    run(0);
    for (std::future<void>& other : others) other.get();

    boards = {};
    mutator_.emplace(runtime());
    ASSERT_EQ(LiveBytesAfterCollecting(), 0);
  }

  void RunSeeds(uint64_t quick_count, size_t threads) {
    if (const std::optional<uint64_t> seed = NumberIn("GLEANER_SEED")) {
      return RunSeed(*seed, threads);
    }
    const std::chrono::seconds duration(
        NumberIn("GLEANER_SECONDS").value_or(0));
    const auto end = std::chrono::steady_clock::now() + duration;
    // Each test has seeds of its own, so that together they cover the options.
    const uint64_t first =
        (std::hash<std::string>()(GetParam()) % 1000 * 100) + (10 * threads);
    for (uint64_t seed = first; seed < first + quick_count && !HasFailure();
         ++seed) {
      RunSeed(seed, threads);
    }
    while (std::chrono::steady_clock::now() < end && !HasFailure()) {
      RunSeed(std::random_device()(), threads);
    }
  }
};

INSTANTIATE_TEST_SUITE_P(, ModelTest,
                         testing::ValuesIn(CollectorsAndCycleModes()),
                         NameOfOptions);

TEST_P(ModelTest, OneThread) { RunSeeds(3, 1); }
TEST_P(ModelTest, ThreeThreads) { RunSeeds(3, 3); }

}  // namespace
}  // namespace gleaner::test
