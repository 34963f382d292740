#include <string>

#include "gleaner/heap/policy.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/support/process.h"

namespace gleaner::test {
namespace {

using testing::HasSubstr;

constexpr const char* kReplayed =
    "9\n9\n9\n1\na 0 1000\nr 5 24\nr 0 3000\nf -1\nf 0\na 0 8\n";

Outcome Replay(const std::string& trace,
               std::vector<std::string> flags = {"--heap=segregated"}) {
  flags.insert(flags.begin(), "bench/replay");
  flags.push_back(WriteFile("trace", trace));
  return RunProgram(flags);
}

TEST(ReplayTest, ReportsOneAllocatorOrATableOfAll) {
  // The block that grows cannot pass the small one, so it moves above it.
  EXPECT_THAT(
      Replay(kReplayed).out,
      HasSubstr(R"("peak_requested_bytes": 3024, "utilization": 0.997361)"));
  const std::string table = Replay(kReplayed, {}).out;
  for (const std::string_view name : heap::kPolicyNames) {
    EXPECT_THAT(table, HasSubstr(std::string(name)));
  }
  EXPECT_THAT(table, HasSubstr("| glibc"));
}

TEST(ReplayTest, LineEndsAByteOrderMarkAndBlankLinesChangeNothing) {
  const auto figures = [](const std::string& trace) {
    const std::string json = Replay(trace).out;
    return json.substr(0, json.find("operations_per_second"));
  };
  EXPECT_EQ(figures("\xEF\xBB\xBF"
                    "9\r\n9\r\n\r\n9\r\n1\r\na 0 1000\r\n r 5\t24 \r\n\n"
                    "r 0 3000\r\nf -1\r\nf 0\r\na 0 8"),
            figures(kReplayed));
}

TEST(ReplayTest, AFaultyLineIsNamed) {
  for (const char* line :
       {"x 1 2", "a 1", "a 1 -5", "a -1 5", "f 0 1", "f 7", "a 0 8", "5",
        "a 1 99999999999999999999", "r 0 2000000000000"}) {
    const Outcome outcome = Replay(kReplayed + ("\n" + std::string(line)));
    EXPECT_EQ(outcome.status, 65) << line;
    EXPECT_THAT(outcome.err, HasSubstr("line 12: ")) << line;
  }
  EXPECT_THAT(Replay("").err, HasSubstr("no operations"));
  EXPECT_THAT(Replay(kReplayed, {"--heap=bad"}).err,
              HasSubstr("choose from segregated"));
}

TEST(ReplayTest, DrawsARectangleForEachStayOfABlock) {
  const std::string path = WriteFile("layout.svg", "");
  ASSERT_EQ(Replay(kReplayed, {"--heap=buddy", "--svg=" + path}).status, 0);
  EXPECT_THAT(
      ReadFile(path),
      testing::MatchesRegex("<svg.*</text>\n(<rect x[^\n]*\n){4}</svg>\n"));
  EXPECT_THAT(Replay(kReplayed, {"--heap=buddy", "--svg=" + path + "/x"}).err,
              HasSubstr("cannot write"));
}

}  // namespace
}  // namespace gleaner::test
