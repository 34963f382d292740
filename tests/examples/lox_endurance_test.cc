#include <string>

#include "tests/examples/run_lox.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

GLEANER_SUITE(LoxEnduranceTest, Collectors());

TEST_P(LoxEnduranceTest, TenGigabytesWithCyclesFitIn32Megabytes) {
  const std::string script = WriteFile("script.lox", R"(
      class Link {}
      var text = "0123456789abcdef";
      for (var i = 0; i < 6; i = i + 1) text = text + text;
      var held;
      for (var round = 0; round < 2500; round = round + 1) {
        held = nil;  // Each round's ring has lived through collections.
        var first = Link();
        var last = first;
        for (var i = 0; i < 4000; i = i + 1) {
          last.next = Link();
          last.next.text = text + "!";
          last = last.next;
        }
        last.next = first;
        held = first;
      }
      print held.next.text == text + "!";)");
  const Outcome outcome = RunProgram(
      {kLox, "--stats", "--gc=" + GetParam() + ",max_heap=32M", script});
  EXPECT_EQ(outcome.out, "true\n") << outcome.err;
  const auto figure = [&](const std::string& name) {
    return std::stod(outcome.err.substr(outcome.err.find(name) + name.size()));
  };
  EXPECT_GE(figure("allocated_mb="), 10 * 1024);
  EXPECT_LE(figure("peak_heap_mb="), 32);
}

}  // namespace
}  // namespace gleaner::test
