// What crosses threads, while one of them collects.

#include <atomic>
#include <thread>
#include <vector>

#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

GLEANER_SUITE(ThreadsTest, Collectors());

TEST_P(ThreadsTest, AnotherThreadMayCopyAndDestroyGlobals) {
  const Global<Node> global(MakeList(mutator(), 10));
  std::vector<Global<Node>> copies(16);
  std::thread other([&] {
    for (size_t i = 0; i < 20'000; ++i) {
      copies[i % copies.size()] = Global<Node>(global);
    }
  });
  for (int i = 0; i < 100; ++i) Age();
  other.join();
  for (const Global<Node>& copy : copies) {
    EXPECT_TRUE(IsWholeList(copy.Get(mutator()).get(), 10));
  }
}

TEST_P(ThreadsTest, RuntimesOnDifferentThreadsAreIndependent) {
  const auto exercise = [] {
    const auto runtime = Runtime::Create(GetParam()).value();
    Mutator mutator(*runtime);
    const Handle<Node> tree = MakeTree(mutator, 14);
    MakeGarbage(mutator, 20 * kMiB);
    EXPECT_EQ(CountTree(tree.get()), (1 << 15) - 1);
  };
  const std::jthread other(exercise);
  exercise();
}

TEST_P(ThreadsTest, DestructorsRunOnTheMutatorsThread) {
  struct Witness : Object {
    explicit Witness(std::atomic<int>* count) : count(count) {}
    ~Witness() { *count += born_on == std::this_thread::get_id() ? 1 : 0; }
    std::atomic<int>* count;
    std::thread::id born_on = std::this_thread::get_id();
  };
  Restart("gc_threads=4");
  const Handle<Node> tree = MakeTree(mutator(), 17);
  std::atomic<int> at_home = 0;
  for (int i = 0; i < 100'000; ++i) New<Witness>(&at_home);
  Collect();
  EXPECT_EQ(at_home, 100'000);
}

}  // namespace
}  // namespace gleaner::test
