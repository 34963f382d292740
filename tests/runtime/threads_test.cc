// What crosses threads, while one of them collects.

#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <thread>
#include <vector>

#include "tests/support/process.h"
#include "tests/support/runtime_test.h"
#include "tests/support/waiting.h"

namespace gleaner::test {
namespace {

GLEANER_SUITE(ThreadsTest, CollectorsAndCycleModes());

TEST_P(ThreadsTest, ACollectionGoesAheadWhileAThreadBlocksInANativeCall) {
  const std::array<int, 2> ends = MakePipe();
  Latch blocked(1);
  std::thread reader([&] {
    Mutator own(runtime());
    const Handle<Node> list = MakeList(own, 100);
    const Pin buffer(own.New<Blob>(4));
    uint8_t* const bytes = buffer->elements().data();
    {
      const BlockingScope blocking(own);
      blocked.count_down();
      EXPECT_EQ(read(ends[0], bytes, 4), 4) << "errno " << errno;
    }
    EXPECT_EQ(buffer->at(3), 'g');
    EXPECT_TRUE(IsWholeList(list.get(), 100));
  });
  {
    const BlockingScope waiting(mutator());
    blocked.wait();
  }
  Age();
  EXPECT_EQ(write(ends[1], "ping", 4), 4);
  const BlockingScope joining(mutator());
  reader.join();
  for (const int end : ends) close(end);
}

TEST_P(ThreadsTest, ALoopThatPollsLetsOthersCollect) {
  const Handle<Node> list = MakeList(mutator(), 100);
  std::atomic<bool> done = false;
  const std::jthread collector([&] {
    for (int i = 0; i < 20; ++i) Mutator(runtime()).Collect();
    done = true;
  });
  while (!done) {
    mutator().Safepoint();
    ASSERT_TRUE(IsWholeList(list.get(), 100));
  }
  EXPECT_GE(stats().full_collections, 20);
}

TEST_P(ThreadsTest, ThreadsComeAndGoAndWriteToOneObject) {
  Restart("verify=true,nursery=64K");
  const Global<Node> shared(New<Node>(0));
  const auto write = [&](Field<Node> Node::* member) {
    for (int round = 0; round < 100; ++round) {
      Mutator own(runtime());
      const Handle<Node> host = shared.Get(own);
      EXPECT_TRUE(IsWholeList(host.get()->*member, round));
      MakeGarbage(own, 40 * kKiB);
      host.Set(member, MakeList(own, round + 1));
    }
  };
  {
    const BlockingScope joining(mutator());
    const std::array threads = {std::jthread(write, &Node::next),
                                std::jthread(write, &Node::other)};
  }
  EXPECT_EQ(LiveBytesAfterCollecting(), 201 * kNodeSize);
}

TEST_P(ThreadsTest, ThreadsStoreToNeighbouringElementsOfAnOldArray) {
  constexpr int64_t kLength = 4096;
  Restart("nursery=64K");
  const Global<Array<Node>> shared(New<Array<Node>>(kLength));
  Age();
  Latch ready(2);
  const auto write = [&](int64_t first) {
    ready.arrive_and_wait();
    Mutator own(runtime());
    const Handle<Array<Node>> array = shared.Get(own);
    for (int64_t value = first; value < 20 * kLength; value += 2) {
      const int64_t before = value - kLength;
      if (before >= 0) ASSERT_EQ(array->at(value % kLength)->value, before);
      array.Set(value % kLength, own.New<Node>(value));
    }
  };
  const BlockingScope joining(mutator());
  const std::array threads = {std::jthread(write, 0), std::jthread(write, 1)};
}

TEST_P(ThreadsTest, AnyThreadMayReadStatsAndUseTheMemoryResource) {
  std::atomic<bool> done = false;
  std::jthread outsider([&] {
    for (uint64_t last = 0; !done;) {
      const std::pmr::string text(10'000, 'x', runtime().memory_resource());
      EXPECT_EQ(text.back(), 'x');
      const uint64_t pauses = runtime().GetStats().pauses;
      EXPECT_GE(pauses, std::exchange(last, pauses));
    }
  });
  MakeGarbage(mutator(), 10 * kMiB);
  done = true;
}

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

TEST_P(ThreadsTest, TwoThreadsWriteOneLargeArrayOverAndOver) {
  constexpr size_t kHalf = 1500;
  const Global<Array<Node>> shared(New<Array<Node>>(2 * kHalf));
  Age();
  const auto run = [&](size_t first) {
    Mutator own(runtime());
    const auto array = shared.Get(own);
    for (int64_t round = 0; round < 10; ++round) {
      const auto node = own.New<Node>(round);
      for (size_t i = 0; i < 3 * kHalf; ++i) {
        array.Set(first + (i % 1000), node);
      }
      array.Set(first + kHalf - 1, own.New<Node>(-round));
      own.Collect(CollectionKind::kMinor);
      EXPECT_EQ(array->at(first), node.get());
      EXPECT_EQ(array->at(first + kHalf - 1)->value, -round);
    }
  };
  const BlockingScope blocking(mutator());
  std::thread first(run, 0);
  std::thread second(run, kHalf);
  first.join();
  second.join();
}

}  // namespace
}  // namespace gleaner::test
