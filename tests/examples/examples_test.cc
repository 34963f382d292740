#include <string>

#include "tests/support/process.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

GLEANER_SUITE(ExamplesTest, CollectorsAndCycleModes());

void ExpectOutput(const std::string& example, const std::string& options,
                  const std::string& output) {
  const Outcome outcome =
      RunProgram({"examples/" + example, options + ",verify=true"});
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(outcome.out, output);
}

TEST_P(ExamplesTest, Hello) {
  ExpectOutput("hello/hello", GetParam(), "1 -> 2\n0 bytes live\n");
}

TEST_P(ExamplesTest, Finalizer) {
  ExpectOutput("finalizer", GetParam(),
               "closing dropped.png\n10 MB in use, by kept.png\n");
}

TEST_P(ExamplesTest, WeakCache) {
  ExpectOutput("weak_cache", GetParam(), "1 profile left\ncached\nevicted\n");
}

TEST_P(ExamplesTest, Sandbox) {
  ExpectOutput(
      "sandbox", GetParam(),
      "warning: over the soft limit\nguest stopped\nhost carries on\n");
}

TEST_P(ExamplesTest, Threads) {
  ExpectOutput("threads", GetParam(), "sum 5000100000\n");
}

TEST(GameLoopTest, PrintsItsPercentiles) {
  EXPECT_THAT(RunProgram({"examples/game_loop"}).out,
              testing::ContainsRegex("p50 .* p99 .* longest"));
}

TEST(ReadmeTest, ItsProgramIsTheHelloExample) {
  EXPECT_THAT(ReadFile("README.md"),
              testing::HasSubstr(ReadFile("examples/hello/hello.cc")));
}

}  // namespace
}  // namespace gleaner::test
