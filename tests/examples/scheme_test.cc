#include <string>
#include <utility>
#include <vector>

#include "tests/support/process.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

constexpr const char* kScheme = "examples/scheme/scheme";

Outcome RunScheme(const std::string& options, const std::string& script) {
  return RunProgram(
      {kScheme, "--gc=" + options, WriteFile("script.scm", script)});
}

void ExpectSchemeOutput(const std::string& options, const std::string& script,
                        const std::string& output) {
  const Outcome outcome = RunScheme(options, R"(
    (define (for i end f) (if (< i end) (begin (f i) (for (+ i 1) end f))))
  )" + script);
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(outcome.out, output);
}

void ExpectSchemeError(const std::string& options, const std::string& script,
                       const std::string& message) {
  const Outcome outcome = RunScheme(options, script);
  EXPECT_EQ(outcome.status, 1) << message;
  EXPECT_EQ(outcome.err, "scheme: " + message + "\n");
}

std::vector<std::string> PlainAndStressed() {
  std::vector<std::string> all;
  for (const std::string& options : CollectorsAndCycleModes()) {
    all.push_back(options);
    all.push_back(options + ",stress=1,verify=true");
  }
  return all;
}

GLEANER_SUITE(SchemeTest, PlainAndStressed());

TEST_P(SchemeTest, OldObjectsTakeNewValues) {
  ExpectSchemeOutput(GetParam(), R"(
    (define v (vector))
    (define t (table 'strong))
    (define push ((lambda (all) (lambda (x) (set! all (cons x all)))) '()))
    (gc-collect)
    (for 0 5 (lambda (i) (vector-push! v (list i)) (table-set! t i (push i))))
    (gc-collect)
    (vector-set! v 4 (list 'new))
    (table-remove! t 0)
    (gc-collect)
    (vector-remove! v 0)
    (gc-minor)
    (print v (table-count t) (table-ref t 0) (table-ref t 4)))",
                     "#((1) (2) (3) (new)) 4 #f (4 3 2 1 0)\n");
}

TEST_P(SchemeTest, StacksGrowAndSwitch) {
  ExpectSchemeOutput(GetParam(), R"(
    (define (down n) (if (eq? n 0) (yield '()) (cons (list n) (down (- n 1)))))
    (define inner (coroutine down))
    (define outer (coroutine (lambda (n)
      (resume inner n)
      (resume inner (yield 'waiting)))))
    (gc-collect)
    (print (resume outer 5) (done? inner))
    (gc-collect)
    (print (resume outer (list 'end)) (done? inner) (done? outer)))",
                     "waiting #f\n((5) (4) (3) (2) (1) end) #t #t\n");
}

// Each stack is young while it is open, and markings come and go meanwhile.
TEST_P(SchemeTest, ManyCoroutinesAreAbandoned) {
  ExpectSchemeOutput(GetParam() + ",stress=197", R"(
    (define (down n) (if (eq? n 0) (yield '()) (cons (list n) (down (- n 1)))))
    (for 0 2000 (lambda (i) (resume (coroutine down) 6)))
    (print 'done))",
                     "done\n");
}

TEST_P(SchemeTest, WeakTablesDropWhatDied) {
  ExpectSchemeOutput(GetParam(), R"(
    (define kept (vector))
    (define (fill t)
      (table-set! t kept (list 'a))
      (table-set! t (list 'b) kept)
      (table-set! t (list 'c) (list 'd))
      (table-set! t 1 kept)
      (gc-collect)
      (print (table-count t) (table-ref t kept) (table-ref t 1)))
    (fill (table 'weak-keys))
    (fill (table 'weak-values))
    (fill (table 'weak-both))

    ; Each link is reachable only through the entry of the one before.
    (define links (table 'weak-keys))
    (define (chain key n)
      (if (< 0 n) (begin (table-set! links key (list key))
                         (chain (table-ref links key) (- n 1)))))
    (chain kept 4)
    (gc-collect)
    (print (table-count links))
    (set! kept #f)
    (gc-collect)
    (print (table-count links)))",
                     "2 (a) #()\n2 #f #()\n1 #f #()\n4\n0\n");
}

TEST_P(SchemeTest, AFinalizedObjectIsStillAKeyButNoLongerAValue) {
  ExpectSchemeOutput(GetParam(), R"(
    (define keys (table 'weak-keys))
    (define values (table 'weak-values))
    (define file (gc-finalize! (vector 7)))
    (table-set! keys file (list 'note))
    (table-set! values 1 file)
    (set! file #f)
    (gc-collect)
    (set! file (gc-next-finalized))
    (print file (table-ref keys file) (table-ref values 1) (gc-next-finalized)))",
                     "#(7) (note) #f #f\n");
}

GLEANER_SUITE(SchemeHeapTest, CollectorsAndCycleModes());

TEST_P(SchemeHeapTest, Demo) {
  const Outcome outcome = RunProgram(
      {kScheme, "--gc=verify=true," + GetParam(), "examples/scheme/demo.scm"});
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(outcome.out,
            "fibonacci: #(1 1 2 3 5 8 13 21 34)\n"
            "notes: 1 (a note on #(kept))\ncache: #(kept) #f\n"
            "finalized: #(file 7)\nsteps: done\n");
}

TEST_P(SchemeHeapTest, TextsAreInternedWeakly) {
  ExpectSchemeOutput(GetParam() + ",verify=true", R"(
    (define kept (number->string 7))
    (for 0 300 number->string)
    (gc-collect)
    (print (< (gc-interned) 100) (eq? kept "7")))",
                     "#t #t\n");
}

TEST_P(SchemeHeapTest, WhatIsReadFromAWeakPlaceDuringMarkingSurvives) {
  ExpectSchemeOutput(GetParam() + ",verify=true", R"(
    (define t (table 'weak-values))
    (define (finish) (if (gc-step 65536) #t (finish)))
    (gc-automatic! #f)
    (table-set! t 1 (list 'value))
    (number->string 42)
    (gc-step 0)
    (define both (list (table-ref t 1) (number->string 42)))
    (finish)
    (print (eq? (car both) (table-ref t 1)) (eq? (car (cdr both)) "42")))",
                     "#t #t\n");
}

TEST_P(SchemeHeapTest, WhatIsOverwrittenDuringMarkingSurvives) {
  ExpectSchemeOutput(GetParam() + ",verify=true", R"(
    (define v (vector (list 'item)))
    (define (finish x) (if (gc-step 65536) x (finish x)))
    (gc-automatic! #f)
    (gc-collect)
    (resume (coroutine (lambda (x) (gc-step 0))) 0)
    (print (resume (coroutine finish) (list (vector-remove! v 0)))))",
                     "((item))\n");
}

TEST_P(SchemeHeapTest, AFullHeapIsAnError) {
  ExpectSchemeError(GetParam() + ",max_heap=1M",
                    "(define (f all) (f (vector all all all all))) (f 0)",
                    "out of memory");
}

TEST(SchemeErrorsTest, ABadScriptGetsAMessage) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"\n(print 1", "line 2: unexpected end of the script"},
      {")", "line 1: unexpected )"},
      {"\"text", "line 1: unfinished string"},
      {std::string(1, '\0'), "line 1: unexpected character"},
      {"99999999999999999999", "line 1: the number is too large"},
      {std::string(100000, '('), "line 1: nested too deeply"},
      {"(set! x 1)", "x is not defined"},
      {"(if)", "malformed if"},
      {"((lambda (1) 1) 1)", "an integer is not a name"},
      {"((lambda (x) x))", "a function takes 1 argument(s), not 0"},
      {"(1)", "an integer is not a function"},
      {"(car)", "car takes 1 argument(s), not 0"},
      {"(car 1)", "car needs a pair, not an integer"},
      {"(+ 9223372036854775807 1)", "overflow"},
      {"(vector-ref (vector 1) -1)", "index -1 is out of range"},
      {"(define v (vector)) (vector-push! v v) (print v)",
       "nested too deeply to print"},
      {"(yield 1)", "yield outside a coroutine"},
      {"(define c (coroutine (lambda (x) (resume c x)))) (resume c 1)",
       "the coroutine is running"},
      {"(define c (coroutine (lambda (x) x))) (resume c 1) (resume c 1)",
       "the coroutine has finished"},
      {"(define (f) (list 1 2 3 4 5 6 7 8 (f))) (f)", "stack overflow"},
  };
  for (const auto& [script, message] : cases) {
    ExpectSchemeError("", script, message);
  }
}

TEST(SchemeErrorsTest, SoDoesABadCommand) {
  for (const Outcome& outcome :
       {RunProgram({kScheme}), RunProgram({kScheme, "missing.scm"}),
        RunScheme("no-such-collector", "")}) {
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, testing::HasSubstr("scheme"));
  }
}

}  // namespace
}  // namespace gleaner::test
