// fork(), and faults on helper threads.

#include <pthread.h>
#include <sched.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <latch>
#include <string>
#include <thread>

#include "tests/support/process.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

using testing::ExitedWithCode;

GLEANER_SUITE(LifecycleTest, CollectorsAndCycleModes());

// The wait status of a child that runs `body` and exits with its result.
int StatusOfChild(auto body) {
  const pid_t child = fork();
  if (child == 0) {
    alarm(60);
    _exit(body());
  }
  int status = -1;
  waitpid(child, &status, 0);
  return status;
}

TEST_P(LifecycleTest, AChildCarriesOnFromTheMiddleOfMarking) {
  Handle<Node> tree = MakeTree(mutator(), 16);
  for (int round = 0; round < 6; ++round) {
    Collect();
    ToggleCycle(mutator());
    usleep(static_cast<useconds_t>(200 * round));
    EXPECT_EQ(StatusOfChild([&] {
                tree.Set(&Node::next, tree->next);
                MakeGarbage(mutator(), 8 * kMiB);
                Age();
                const bool whole = CountTree(tree.get()) == (1 << 17) - 1;
                runtime_.reset();
                return whole ? 0 : 1;
              }),
              0);
  }
}

TEST_P(LifecycleTest, AForkFindsNoLockHeldByAThreadWithoutAMutator) {
  const Handle<Node> list = MakeList(mutator(), 1000);
  std::atomic<bool> done = false;
  const std::jthread visitor([&] {
    while (!done) {
      static_cast<void>(stats());
      runtime().SetListener(nullptr);
      const std::pmr::vector<char> buffer(10'000, runtime().memory_resource());
      Runtime::Create(GetParam()).IgnoreError();
    }
  });
  for (int round = 0; round < 20; ++round) {
    EXPECT_EQ(StatusOfChild([&] {
                Age();
                return IsWholeList(list.get(), 1000) &&
                               Runtime::Create(GetParam()).ok()
                           ? 0
                           : 1;
              }),
              0);
  }
  done = true;
}

TEST_P(LifecycleTest, AListenerMayFork) {
  pid_t child = -1;
  runtime().SetListener([&](const CollectionEvent&) {
    if (child < 0) child = fork();
  });
  const Handle<Node> list = MakeList(mutator(), 1000);
  Age();
  if (child == 0) _exit(IsWholeList(list.get(), 1000) ? 0 : 1);
  int status = -1;
  waitpid(child, &status, 0);
  EXPECT_EQ(status, 0);
}

TEST_P(LifecycleTest, AChildGoesOnWithoutBlockedMutatorsButNotRunningOnes) {
  for (const bool blocks : {true, false}) {
    std::latch ready(1);
    std::latch done(1);
    const std::jthread other([&] {
      Mutator own(runtime());
      const Handle<Node> node = own.New<Node>(1);
      std::optional<BlockingScope> scope;
      if (blocks) scope.emplace(own);
      ready.count_down();
      done.wait();
    });
    ready.wait();
    const auto collect = [&] {
      SetFatalHandler([](std::string_view message) {
        _exit(message.find("when the process forked") != message.npos ? 3 : 4);
      });
      Age();
      return 0;
    };
    EXPECT_PRED1(ExitedWithCode(blocks ? 0 : 3), StatusOfChild(collect));
    done.count_down();
  }
}

GLEANER_SUITE(HelperThreadTest, {"generational,marking=concurrent,gc_threads=2",
                                 "mark-sweep,marking=concurrent,gc_threads=2"});

struct Spy : Object {
  explicit Spy(void (*on_helper)()) : on_helper(on_helper) {}
  void Trace(Tracer& /*tracer*/) const {
    if (gettid() != getpid()) on_helper();
  }
  void (*on_helper)();
};

// Ends only if `on_helper` ends the process.
void RunOnHelper(const std::string& options, void (*on_helper)()) {
  alarm(60);
  const auto runtime = Runtime::Create(options).value();
  Mutator mutator(*runtime);
  const auto spy = mutator.New<Spy>(on_helper);
  ToggleCycle(mutator);
  for (;;) pause();
}

TEST_P(HelperThreadTest, AFaultInTraceReachesTheHostsHandler) {
  const auto program = [&] {
    std::signal(SIGSEGV, [](int) { _exit(5); });
    RunOnHelper(GetParam(), [] {
      static int* volatile nowhere = nullptr;
      *nowhere = 1;  // NOLINT(clang-analyzer-core.NullDereference)
    });
  };
  EXPECT_EXIT(program(), ExitedWithCode(5), "");
}

int ProcessorsOfThisThread() {
  cpu_set_t allowed;
  sched_getaffinity(0, sizeof(allowed), &allowed);
  return CPU_COUNT(&allowed);
}

TEST_P(HelperThreadTest, HelpersDoNotShareAPinnedCallersProcessor) {
  if (ProcessorsOfThisThread() < 2) GTEST_SKIP() << "there is one processor";
  const auto program = [&] {
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    sched_setaffinity(0, sizeof(one), &one);
    RunOnHelper(GetParam(),
                [] { _exit(ProcessorsOfThisThread() > 1 ? 0 : 1); });
  };
  EXPECT_EXIT(program(), ExitedWithCode(0), "");
}

}  // namespace
}  // namespace gleaner::test
