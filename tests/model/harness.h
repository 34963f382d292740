// What the model tests share. $GLEANER_SEED replays one program, and
// $GLEANER_SECONDS keeps each test going with fresh seeds for that long.

#ifndef GLEANER_TESTS_MODEL_HARNESS_H_
#define GLEANER_TESTS_MODEL_HARNESS_H_

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <future>
#include <optional>
#include <random>
#include <string>
#include <vector>

#include "gleaner/gleaner.h"
#include "gtest/gtest.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {

inline std::optional<uint64_t> NumberIn(const char* variable) {
  const char* const text = std::getenv(variable);
  return text != nullptr ? std::optional(std::stoull(text)) : std::nullopt;
}

inline std::string OptionsFor(uint64_t seed) {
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

// Calls `run` with each seed of the test that has this parameter and so many
// threads, and the seed's options.
inline void ForEachSeed(
    const std::string& parameter, uint64_t quick_count, size_t threads,
    const std::function<void(uint64_t, const std::string&)>& run) {
  const auto run_seed = [&](uint64_t seed) {
    const std::string options = OptionsFor(seed);
    // At once, in case of a crash.
    std::fprintf(stderr, "GLEANER_SEED=%s (%s)\n", std::to_string(seed).c_str(),
                 options.c_str());
    run(seed, options);
  };
  if (const std::optional<uint64_t> seed = NumberIn("GLEANER_SEED")) {
    return run_seed(*seed);
  }
  const std::chrono::seconds duration(NumberIn("GLEANER_SECONDS").value_or(0));
  const auto end = std::chrono::steady_clock::now() + duration;
  // Each test has seeds of its own, so that together they cover the options.
  const uint64_t first =
      (std::hash<std::string>()(parameter) % 1000 * 100) + (10 * threads);
  for (uint64_t seed = first;
       seed < first + quick_count && !testing::Test::HasFailure(); ++seed) {
    run_seed(seed);
  }
  while (std::chrono::steady_clock::now() < end &&
         !testing::Test::HasFailure()) {
    run_seed(std::random_device()());
  }
}

// Calls `run` with each index below `threads`, all at once.
inline void RunOnThreads(size_t threads,
                         const std::function<void(size_t)>& run) {
  std::vector<std::future<void>> others;
  for (size_t index = 1; index < threads; ++index) {
    others.push_back(std::async(std::launch::async, run, index));
  }
  run(0);
  for (std::future<void>& other : others) other.get();
}

}  // namespace gleaner::test

#endif  // GLEANER_TESTS_MODEL_HARNESS_H_
