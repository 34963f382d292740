#include <string>
#include <utility>
#include <vector>

#include "tests/support/process.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

constexpr const char* kLisp = "examples/lisp/lisp";
constexpr const char* kSharedLisp = "examples/lisp/shared_lisp";

constexpr const char* kEveryForm = R"(
  (define range (lambda (from to) (if (< from to) (cons from (range (+ from 1) to)) nil)))
  (define map (lambda (f list) (if list (cons (f (car list)) (map f (cdr list))) nil)))
  (define counter (lambda () (let ((n 0) (all (cons n nil))) (lambda ()
    (set! n (+ n 1))
    (set! all (cons (join "n" n) all))))))
  (define next (counter))
  (define i 0)
  (while (< i 3) (next) (set! i (+ i 1)))  ; A comment.
  (print (next))
  (print (map (lambda (x) (cons x (/ x 2))) (range 0 3)))
  (print ((lambda (a b c d e f g) (join a g)) "x" 2 3 4 5 6 (cons (eq? i 3) car))))";
constexpr const char* kItsOutput =
    "(n4 n3 n2 n1 0)\n((0 . 0) (1 . 0.5) (2 . 1))\nx(true . <function>)\n";

GLEANER_SUITE(LispTest, CollectorsAndCycleModes());

TEST_P(LispTest, EveryFormSurvivesACollectionAtEachAllocation) {
  const Outcome outcome =
      RunProgram({kLisp, WriteFile("script.lisp", kEveryForm),
                  GetParam() + ",stress=1,verify=true"});
  EXPECT_EQ(outcome.out, kItsOutput) << outcome.err;
}

TEST_P(LispTest, CyclesAreCollectedAndAFullHeapIsAnError) {
  const Outcome outcome = RunProgram({kLisp, WriteFile("script.lisp", R"(
    (define i 0)
    (while (< i 30000) (let ((self nil)) (set! self (lambda () self))) (set! i (+ i 1)))
    (print i)
    (while true (set! i (cons i i))))"),
                                      GetParam() + ",max_heap=2M"});
  EXPECT_EQ(outcome.out, "30000\n");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, testing::HasSubstr("memory"));
}

TEST(BothLispsTest, TheyAgree) {
  EXPECT_EQ(RunProgram({kSharedLisp, WriteFile("script.lisp", kEveryForm)}).out,
            kItsOutput);
}

TEST(BothLispsTest, ABadScriptGetsAMessage) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"\n(print 1", "line 2: unexpected end of the script"},
      {")", "line 1: unexpected )"},
      {"\"text", "line 1: unfinished string"},
      {std::string(1000, '('), "line 1: nested too deeply"},
      {"(if 1 2)", "line 1: malformed form"},
      {"(lambda (1) 1)", "line 1: expected a name"},
      {"(set! x 1)", "x is not defined"},
      {"((lambda (x) x))", "wrong number of arguments"},
      {"(car 1)", "expected a pair"},
      {"(define f (lambda () (f))) (f)", "stack overflow"},
  };
  for (const char* const program : {kLisp, kSharedLisp}) {
    for (const auto& [script, message] : cases) {
      const Outcome outcome =
          RunProgram({program, WriteFile("script.lisp", script)});
      EXPECT_EQ(outcome.status, 1);
      EXPECT_EQ(outcome.err, "lisp: " + message + "\n");
    }
    EXPECT_EQ(RunProgram({program, "missing"}).err,
              "lisp: cannot read missing\n");
    EXPECT_EQ(RunProgram({program}).status, 2);
  }
}

}  // namespace
}  // namespace gleaner::test
