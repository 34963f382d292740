#include <string>
#include <vector>

#include "tests/examples/run_lox.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

struct Case {
  std::string source;
  std::string error;
};

GLEANER_SUITE(LoxErrorsTest, CollectorsAlsoStressed());

TEST_P(LoxErrorsTest, CompileErrorsNameTheTokenAndNothingRuns) {
  const std::vector<Case> cases = {
      {"@", ": Unexpected character."},
      {"\"open", ": Unterminated string."},
      {"1 + ;", " at ';': Expect expression."},
      {"a + b = 1;", " at '=': Invalid assignment target."},
      {"(a) = 1;", " at '=': Invalid assignment target."},
      {"var nil;", " at 'nil': Expect variable name."},
      {"a b;", " at 'b': Expect ';' after expression."},
      {"{", " at end: Expect '}' after block."},
      {"fun f(a {}", " at '{': Expect ')' after parameters."},
      {"fun f() 1; }", " at '1': Expect '{' before function body."},
      {"1.;", " at ';': Expect property name after '.'."},
      {"class A < 1 {}", " at '1': Expect superclass name."},
      {"class A < B { f() { super; } }", " at ';': Expect '.' after 'super'."},
      {"class A < B { f() { super.; } }",
       " at ';': Expect superclass method name."},
      {"class A < A {}", " at 'A': A class can't inherit from itself."},
      {"{ var a; var a; }",
       " at 'a': Already a variable with this name in this scope."},
      {"fun f(a) { var a; }",
       " at 'a': Already a variable with this name in this scope."},
      {"{ var a = a; }",
       " at 'a': Can't read local variable in its own initializer."},
      {"f(" + Repeat("a, ", 255) + "last);",
       " at 'last': Can't have more than 255 arguments."},
      {"fun f(" + Repeat("p#, ", 255) + "last) {}",
       " at 'last': Can't have more than 255 parameters."},
      {"return;", " at 'return': Can't return from top-level code."},
      {"class A { init() { return 1; } }",
       " at 'return': Can't return a value from an initializer."},
      {"fun f() { this; }", " at 'this': Can't use 'this' outside of a class."},
      {"super.f();", " at 'super': Can't use 'super' outside of a class."},
      {"class A { f() { super.f(); } }",
       " at 'super': Can't use 'super' in a class with no superclass."},
      {"if (true) var a;", " at 'var': Expect expression."},
      {Repeat("(", 100'000), " at '(': Can't nest more than 1000 levels."},
      {Repeat("{", 100'000), " at '{': Can't nest more than 1000 levels."},
      {Repeat("-", 100'000), " at '-': Can't nest more than 1000 levels."},
      {Repeat("fun f() {", 100'000),
       " at '(': Can't nest more than 1000 levels."},
  };
  for (const auto& [source, error] : cases) {
    const Outcome outcome = RunLox(GetParam(), "print 1; print 2\n;" + source);
    EXPECT_THAT(outcome.err,
                testing::StartsWith("[line 2] Error" + error + "\n"));
    EXPECT_EQ(outcome.out, "");
    EXPECT_EQ(outcome.status, 65);
  }
}

TEST_P(LoxErrorsTest, CompilingGoesOnAtTheNextStatement) {
  EXPECT_EQ(
      RunLox(GetParam(), "var 1 2 3;\nprint ) ) )\nwhile (;\nprint 1;").err,
      "[line 1] Error at '1': Expect variable name.\n"
      "[line 2] Error at ')': Expect expression.\n"
      "[line 3] Error at ';': Expect expression.\n");
}

TEST_P(LoxErrorsTest, RuntimeErrorsStopTheScript) {
  const std::vector<Case> cases = {
      {"-nil;", "Operand must be a number."},
      {"1 < \"2\";", "Operands must be numbers."},
      {"nil * 2;", "Operands must be numbers."},
      {"1 + \"2\";", "Operands must be two numbers or two strings."},
      {"x;", "Undefined variable 'x'."},
      {"x = 1;", "Undefined variable 'x'."},
      {"A().x;", "Undefined property 'x'."},
      {"A().x();", "Undefined property 'x'."},
      {"fun f(a, b) {} f(1);", "Expected 2 arguments but got 1."},
      {"A(1);", "Expected 0 arguments but got 1."},
      {"clock(1);", "Expected 0 arguments but got 1."},
      {"A.x = 1;", "Only instances have fields."},
      {"\"text\".x;", "Only instances have properties."},
      {"A()();", "Can only call functions and classes."},
      {"class B < clock {}", "Superclass must be a class."},
      {"chr(256);", "Argument must be a whole number from 0 to 255."},
  };
  for (const auto& [source, error] : cases) {
    const Outcome outcome =
        RunLox(GetParam(), "class A {} print 1;\n" + source + "\nprint 2;");
    EXPECT_EQ(outcome.err, error + "\n[line 2] in script\n");
    EXPECT_EQ(outcome.out, "1\n");
    EXPECT_EQ(outcome.status, 70);
  }
}

TEST_P(LoxErrorsTest, ABacktraceListsFramesInnermostFirst) {
  EXPECT_EQ(RunLox(GetParam(),
                   "class A {} class B < A { m() { super.x; } }\nfun f() { "
                   "B().m(); }\nf();")
                .err,
            "Undefined property 'x'.\n[line 1] in m()\n[line 2] in f()\n[line "
            "3] in script\n");
  const Outcome overflow = RunLox(GetParam(), "fun f() { f(); } f();");
  EXPECT_THAT(overflow.err,
              testing::StartsWith("Stack overflow.\n[line 1] in f()\n"));
  EXPECT_EQ(overflow.status, 70);
}

}  // namespace
}  // namespace gleaner::test
