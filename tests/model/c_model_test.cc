// Random programs for the C API against a shadow graph. See harness.h for the
// seeds.

#include <string>

#include "gtest/gtest.h"
#include "tests/model/c_program.h"
#include "tests/model/c_world.h"
#include "tests/model/harness.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

class CModelTest : public testing::TestWithParam<std::string> {
 protected:
  static void RunSeed(uint64_t seed, const std::string& options,
                      size_t threads) {
    const size_t steps = 3000 / threads;
    CWorld world(GetParam() + "," + options, threads, static_cast<Id>(steps),
                 /*reverses_finalizers=*/seed % 2 != 0);
    RunOnThreads(threads, [&](size_t thread) {
      CProgram program(world, thread, (seed * 8) + thread);
      for (size_t step = 0; step < steps; ++step) program.Step();
      program.CheckExactly();
      // A finalizer may bring its cell back, but runs only once.
      while (!program.is_empty()) {
        program.DropRoots();
        program.CheckExactly();
      }
    });
    world.CheckEmpty();
  }

  static void RunSeeds(uint64_t quick_count, size_t threads) {
    ForEachSeed(GetParam(), quick_count, threads,
                [&](uint64_t seed, const std::string& options) {
                  RunSeed(seed, options, threads);
                });
  }
};

INSTANTIATE_TEST_SUITE_P(, CModelTest,
                         testing::ValuesIn(CollectorsAndCycleModes()),
                         NameOfOptions);

TEST_P(CModelTest, OneThread) { RunSeeds(3, 1); }
TEST_P(CModelTest, ThreeThreads) { RunSeeds(3, 3); }

}  // namespace
}  // namespace gleaner::test
