#include <filesystem>
#include <sstream>
#include <string>

#include "tests/examples/run_lox.h"
#include "tests/support/patterns.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

using testing::HasSubstr;

// Each `// => TEXT` in a program stands for a line of its output.
std::string ExpectedOutput(const std::string& source) {
  std::string output;
  std::istringstream lines(source);
  for (std::string line; std::getline(lines, line);) {
    if (const size_t at = line.find("// => "); at != std::string::npos) {
      output += line.substr(at + 6) + "\n";
    }
  }
  return output;
}

GLEANER_SUITE(LoxTest, CollectorsAlsoStressed());

TEST_P(LoxTest, ProgramsPrintWhatTheirCommentsSay) {
  int count = 0;
  for (const auto& file :
       std::filesystem::directory_iterator("tests/examples/lox")) {
    SCOPED_TRACE(file.path());
    const std::string source = ReadFile(file.path().string());
    const Outcome outcome = RunLox(GetParam(), source);
    EXPECT_EQ(outcome.out, ExpectedOutput(source));
    EXPECT_EQ(outcome.err, "");
    EXPECT_EQ(outcome.status, 0);
    ++count;
  }
  EXPECT_GT(count, 0);
}

TEST_P(LoxTest, NativesReadWriteAndExit) {
  const Outcome outcome = RunLox(GetParam(), R"(
      for (var c = getc(); c != -1; c = getc()) print chr(c);
      print_error("to " + "stderr");
      exit(3);
      print "not reached";)",
                                 "a\xFF");
  EXPECT_EQ(outcome.out, "a\n\xFF\n");
  EXPECT_EQ(outcome.err, "to stderr\n");
  EXPECT_EQ(outcome.status, 3);
}

TEST_P(LoxTest, ThePromptKeepsItsGlobalsAcrossErrors) {
  const Outcome outcome =
      RunProgram({kLox, "--gc=" + GetParam()},
                 "var f;\n{ var a = \"kept\"; fun g() {\nreturn a; } f = g; "
                 "nil(); }\nprint 1 +;\nprint f();\n");
  EXPECT_EQ(outcome.out, "> > . > > kept\n> \n");
  EXPECT_THAT(outcome.err, testing::AllOf(HasSubstr("Can only call"),
                                          HasSubstr("Expect expression.")));
  EXPECT_EQ(outcome.status, 70);
}

GLEANER_SUITE(LoxLimitsTest, Collectors());

TEST_P(LoxLimitsTest, LimitsSitAboveWhatPeopleWrite) {
  EXPECT_EQ(
      RunLox(GetParam(),
             "var s = 0;" + Repeat("s = s + #.5 - #;", 40'000) + "print s;")
          .out,
      "20000\n");
  EXPECT_EQ(RunLox(GetParam(),
                   "fun f(n) { if (n > 0) return 1 + f(n - 1); return 0; } "
                   "print f(10000);")
                .out,
            "10000\n");
  EXPECT_EQ(RunLox(GetParam(), "{" + Repeat("var v# = #;", 1000) +
                                   "fun f() { return 0" + Repeat("+ v#", 1000) +
                                   "; } print f(); }")
                .out,
            "499500\n");
  EXPECT_EQ(
      RunLox(GetParam(), "class A {} var a = A();" + Repeat("a.f# = #;", 2000) +
                             "print a.f0 + a.f1999;")
          .out,
      "1999\n");
  EXPECT_EQ(RunLox(GetParam(), "fun f(a" + Repeat(", p#", 254) +
                                   ") { print p253; } f(0" +
                                   Repeat(", #", 254) + ");")
                .out,
            "253\n");
}

TEST_P(LoxLimitsTest, AScriptThatKeepsEverythingRunsOutOfMemory) {
  for (const char* source : {"class A {} var list; while (true) { var a = A(); "
                             "a.next = list; list = a; }",
                             "var s = \"x\"; while (true) s = s + s;"}) {
    const Outcome outcome = RunLox(GetParam() + ",max_heap=32M", source);
    EXPECT_EQ(outcome.err, "Out of memory.\n[line 1] in script\n");
    EXPECT_EQ(outcome.status, 70);
  }
}

TEST(LoxCommandTest, AByteOrderMarkAndCrlfChangeNothing) {
  const Outcome outcome =
      RunLox("", "\xEF\xBB\xBFprint \"a\r\nb\"; // c\r\nprint x;\r\n");
  EXPECT_EQ(outcome.out, "a\nb\n");
  EXPECT_EQ(outcome.err, "Undefined variable 'x'.\n[line 3] in script\n");
}

TEST(LoxCommandTest, LinesMayEndInACarriageReturnAlone) {
  EXPECT_EQ(RunLox("", "// c\rprint 1;\r").out, "1\n");
}

TEST(LoxCommandTest, Utf16IsNamed) {
  using namespace std::string_literals;  // NOLINT(google-build-using-namespace)
  for (const std::string& source :
       {"\xFF\xFEp\0"s, "\xFE\xFF\0p"s, "p\0r\0"s, "\0p\0r"s}) {
    const Outcome outcome = RunLox("", source);
    EXPECT_THAT(outcome.err, HasSubstr("UTF-16"));
    EXPECT_EQ(outcome.status, 65);
  }
}

TEST(LoxCommandTest, TheVersionIsTheProjects) {
  const Outcome outcome = RunProgram({kLox, "--version"});
  const std::string prefix = "lox (Gleaner) ";
  ASSERT_THAT(outcome.out, HasPattern("^lox .Gleaner. [0-9.]+\n$"));
  const std::string version =
      outcome.out.substr(prefix.size(), outcome.out.size() - prefix.size() - 1);
  EXPECT_THAT(ReadFile("CMakeLists.txt"),
              HasSubstr("project(gleaner VERSION " + version + " "));
  EXPECT_THAT(ReadFile("MODULE.bazel"), HasSubstr("version = \"" + version));
  EXPECT_EQ(version, std::to_string(GLEANER_VERSION_NUMBER / 10000) + "." +
                         std::to_string(GLEANER_VERSION_NUMBER / 100 % 100) +
                         "." + std::to_string(GLEANER_VERSION_NUMBER % 100));
  EXPECT_EQ(outcome.status, 0);
}

TEST(LoxCommandTest, AHyphenIsAScriptOnStandardInput) {
  const Outcome outcome = RunProgram({kLox, "-"}, "print\n1;\nx;\nprint 2;");
  EXPECT_EQ(outcome.out, "1\n");
  EXPECT_EQ(outcome.err, "Undefined variable 'x'.\n[line 3] in script\n");
  EXPECT_EQ(outcome.status, 70);
  EXPECT_EQ(RunProgram({kLox, "-", "-"}).status, 64);
}

TEST(LoxCommandTest, TwoHyphensEndTheFlags) {
  EXPECT_EQ(RunProgram({kLox, "--", WriteFile("a.lox", "print 1;")}).out,
            "1\n");
  EXPECT_EQ(RunProgram({kLox, "--", "-"}, "print 1;").out, "1\n");
  EXPECT_THAT(RunProgram({kLox, "--", "--help"}).err,
              HasSubstr("cannot read '--help'"));
}

TEST(LoxCommandTest, AFlagsValueMayBeTheNextArgument) {
  const std::string snapshot = WriteFile("next.heapsnapshot", "");
  const Outcome outcome =
      RunProgram({kLox, "--gc", "copying", "--heap-snapshot", snapshot,
                  "--stats", WriteFile("a.lox", "print 1;")});
  EXPECT_EQ(outcome.out, "1\n");
  EXPECT_THAT(outcome.err, HasSubstr("collector=copying"));
  EXPECT_THAT(ReadFile(snapshot), HasSubstr("node_count"));
  for (const Outcome& bare :
       {RunProgram({kLox, "--gc"}),
        RunProgram({kLox, "--heap_snapshot", "--stats"})}) {
    EXPECT_THAT(bare.err, HasSubstr("needs a value"));
    EXPECT_EQ(bare.status, 64);
  }
}

TEST(LoxCommandTest, AnInterpreterLineIsSkippedButCounted) {
  for (const std::string first :
       {"#!/usr/bin/env lox\n", "\xEF\xBB\xBF#!lox \"(\r\n"}) {
    EXPECT_EQ(RunLox("", first + "x;").err,
              "Undefined variable 'x'.\n[line 2] in script\n");
    EXPECT_EQ(RunProgram({kLox}, first + "exit(3);").status, 3);
  }
  EXPECT_EQ(RunLox("", "#!lox").status, 0);
  EXPECT_EQ(RunLox("", "\n#!lox").status, 65);
}

TEST(LoxCommandTest, PipedInputEndsWithTheStatusOfItsFirstError) {
  EXPECT_EQ(RunProgram({kLox}, "print 1;\n").status, 0);
  EXPECT_EQ(RunProgram({kLox}, "print;\nx;\nprint 1;\n").status, 65);
  EXPECT_EQ(RunProgram({kLox}, "{\n").status, 65);
  EXPECT_EQ(RunProgram({kLox}, "x;\nexit(0);\n").status, 70);
  EXPECT_EQ(RunProgram({kLox}, "x;\nexit(3);\n").status, 3);
}

TEST(LoxCommandTest, BadUsageAndUnreadableFilesHaveTheirStatus) {
  EXPECT_EQ(RunProgram({kLox, "a.lox", "b.lox"}).status, 64);
  EXPECT_EQ(RunProgram({kLox, "--unknown"}).status, 64);
  EXPECT_EQ(RunLox("fastest", "").status, 64);
  EXPECT_THAT(RunLox("fastest", "").err,
              HasSubstr("unknown collector 'fastest'"));
  EXPECT_EQ(RunProgram({kLox, "missing.lox"}).status, 74);
  EXPECT_EQ(RunProgram({kLox, "tests"}).status, 74);
  EXPECT_EQ(RunLox("", "").status, 0);
}

}  // namespace
}  // namespace gleaner::test
