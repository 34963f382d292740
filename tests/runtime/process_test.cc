// The runtime as a guest in someone else's process.

#include "tests/support/process.h"

#include <sys/wait.h>
#include <unistd.h>

#include <filesystem>
#include <memory>
#include <vector>

#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

GLEANER_SUITE(ProcessTest, CollectorsAndCycleModes());

TEST_P(ProcessTest, BothSidesOfAForkCanCollect) {
  Restart("gc_threads=3");
  const Handle<Node> tree = MakeTree(mutator(), 17);
  Collect();
  const pid_t child = fork();
  ASSERT_GE(child, 0);
  Age();
  const bool whole = CountTree(tree.get()) == (1 << 18) - 1;
  runtime_.reset();
  if (child == 0) _exit(whole ? 0 : 1);
  EXPECT_TRUE(whole);
  int status = -1;
  ASSERT_EQ(waitpid(child, &status, 0), child);
  EXPECT_EQ(status, 0);
}

GLEANER_SUITE(FootprintTest, CollectorsAndCycleModes());

TEST_P(FootprintTest, TenThousandRuntimesAreSmallAndLeaveNothing) {
  constexpr size_t kCount = 10'000;
  const auto threads = [] {
    return std::distance(std::filesystem::directory_iterator("/proc/self/task"),
                         {});
  };
  const ptrdiff_t threads_before = threads();
  const size_t before = ResidentBytes();
  for (int round = 0; round < 2; ++round) {
    std::vector<std::unique_ptr<Runtime>> runtimes;
    for (size_t i = 0; i < kCount; ++i) {
      runtimes.push_back(Runtime::Create(GetParam()).value());
      Mutator guest(*runtimes.back());
      const Handle<Node> list = MakeList(guest, 10);
      guest.Collect();
    }
    EXPECT_LE(ResidentBytes(), before + (kCount * 128 * kKiB));
    EXPECT_LE(threads(), threads_before);
    runtimes.clear();
    EXPECT_LE(ResidentBytes(), before + kMiB);
  }
}

TEST_P(FootprintTest, ADroppedGigabyteGoesBackToTheSystem) {
  const size_t before = ResidentBytes();
  Handle<Vector<Blob>> blobs = New<Vector<Blob>>();
  while (blobs->size() < kMiB) blobs.Push(New<Blob>(kKiB));
  EXPECT_GE(ResidentBytes(), before + (1024 * kMiB));
  blobs.reset();
  Collect();
  EXPECT_LE(ResidentBytes(), before + (16 * kMiB));
}

}  // namespace
}  // namespace gleaner::test
