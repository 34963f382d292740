// Random programs against a shadow graph. See harness.h for the seeds.

#include <string>

#include "gleaner/gleaner.h"
#include "gtest/gtest.h"
#include "tests/model/harness.h"
#include "tests/model/program.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

class ModelTest : public RuntimeTest {
 protected:
  void RunSeed(uint64_t seed, const std::string& options, size_t threads,
               int64_t ballast_length = 0) {
    Restart(options);
    Boards boards = {Global<Array<Cell>>(New<Array<Cell>>(threads)),
                     Global<Array<Cell>>(New<Array<Cell>>(1100))};
    mutator_.reset();
    const auto run = [&](size_t index) {
      Program program(runtime(), boards, index, (seed * 8) + index,
                      options.find("max_heap") != std::string::npos);
      Handle<Node> ballast;
      for (size_t step = 0; step < 3000 / threads; ++step) {
        if (step % 200 == 0) {
          ballast = MakeList(program.mutator(), ballast_length);
        }
        program.Step();
      }
      program.CheckExactly();
      // A finalizer may bring its cell back, but runs only once.
      while (!program.is_empty()) {
        program.DropRoots();
        program.CheckExactly();
      }
    };
    RunOnThreads(threads, run);

    boards = {};
    mutator_.emplace(runtime());
    ASSERT_EQ(LiveBytesAfterCollecting(), 0);
  }

  void RunSeeds(uint64_t quick_count, size_t threads) {
    ForEachSeed(GetParam(), quick_count, threads,
                [&](uint64_t seed, const std::string& options) {
                  RunSeed(seed, options, threads);
                });
  }
};

INSTANTIATE_TEST_SUITE_P(, ModelTest,
                         testing::ValuesIn(CollectorsAndCycleModes()),
                         NameOfOptions);

TEST_P(ModelTest, OneThread) { RunSeeds(3, 1); }
TEST_P(ModelTest, ThreeThreads) { RunSeeds(3, 3); }

// The ballast makes `generational` allocate in Tenured for a while.
TEST_P(ModelTest, WhileMostObjectsSurvive) {
  RunSeed(1, "", 1, /*ballast_length=*/2 * kMiB / kNodeSize);
  RunSeed(2, "", 3, /*ballast_length=*/2 * kMiB / kNodeSize);
}

}  // namespace
}  // namespace gleaner::test
