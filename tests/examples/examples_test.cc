#include <filesystem>
#include <string>
#include <vector>

#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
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
  ExpectOutput("threads", GetParam() + ",stress=2000", "sum 50010000\n");
}

TEST_P(ExamplesTest, CList) {
  ExpectOutput("c_list", GetParam(),
               "out of memory, and recovered\ngone\n1 3 2 1\n");
}

TEST_P(ExamplesTest, StackMachine) {
  ExpectOutput("stack_machine", GetParam() + ",stress=1",
               "Roots\n  [0] -> Cons\n  cdr -> \"forgotten\"\n1 "
               "gleaner::String\n1 Cons\n");
}

TEST(AllocatorsExampleTest, Runs) {
  EXPECT_EQ(RunProgram({"examples/allocators"}).out,
            "1000 bytes requested\nline 7\n");
}

TEST(GameLoopTest, PrintsItsPercentiles) {
  EXPECT_THAT(RunProgram({"examples/game_loop"}).out,
              testing::ContainsRegex("p50 .* p99 .* longest"));
}

TEST(ReadmeTest, ItsProgramIsTheHelloExample) {
  EXPECT_THAT(ReadFile("README.md"),
              testing::HasSubstr(ReadFile("examples/hello/hello.cc")));
}

std::string WithoutLayout(const std::string& code) {
  return absl::StrJoin(
      absl::StrSplit(code, absl::ByAnyChar(" \n"), absl::SkipEmpty()), "");
}

TEST(DocsTest, AllTheirCodeComesFromExamplesThatAreBuilt) {
  std::string examples;
  for (const char* folder : {"examples", "examples/lisp", "examples/scheme"}) {
    for (const auto& file : std::filesystem::directory_iterator(folder)) {
      if (file.path().has_extension()) {
        examples += WithoutLayout(ReadFile(file.path()));
      }
    }
  }
  int blocks = 0;
  for (const auto& page : std::filesystem::directory_iterator("docs")) {
    const std::vector<std::string> parts =
        absl::StrSplit(ReadFile(page.path()), "```");
    for (const std::string& part : parts) {
      if (!part.starts_with("cpp\n") && !part.starts_with("c\n")) continue;
      ++blocks;
      EXPECT_NE(examples.find(WithoutLayout(part.substr(part.find('\n')))),
                std::string::npos)
          << page.path() << ":\n"
          << part;
    }
  }
  EXPECT_GT(blocks, 5);
}

}  // namespace
}  // namespace gleaner::test
