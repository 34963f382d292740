// What a runtime takes from the machine, and gives back.

#include <atomic>
#include <chrono>
#include <filesystem>
#include <fstream>
#include <map>
#include <memory_resource>
#include <string>
#include <thread>
#include <vector>

#include "absl/strings/match.h"
#include "base/os.h"
#include "gleaner/gleaner.h"
#include "gtest/gtest.h"
#include "runtime/core.h"
#include "tests/support/fake_pages.h"
#include "tests/support/objects.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

GLEANER_SUITE(MemoryTest, CollectorsAndCycleModes());

TEST_P(MemoryTest, NativeBuffersCountTowardTheLimit) {
  Restart("max_heap=4M");
  std::pmr::vector<char> buffer(3 * kMiB, runtime().memory_resource());
  EXPECT_GE(stats().heap_bytes, 3 * kMiB);
  EXPECT_FALSE(mutator().TryNew<Blob>(2 * kMiB));
  EXPECT_THROW(buffer.reserve(5 * kMiB), OutOfMemory);
  buffer.clear();
  buffer.shrink_to_fit();
  EXPECT_TRUE(mutator().TryNew<Blob>(2 * kMiB));
}

struct TextOwner : Object {
  explicit TextOwner(std::pmr::memory_resource* resource)
      : text(10'000, 'x', resource) {}
  std::pmr::string text;
};

TEST_P(MemoryTest, DeadOwnersOfNativeBuffersAreCollectedInTime) {
  Restart("max_heap=8M");
  const auto recent = New<Array<TextOwner>>(100);
  for (size_t i = 0; i < 20'000; ++i) {
    recent.Set(i % 100, New<TextOwner>(runtime().memory_resource()));
  }
  EXPECT_EQ(recent->at(0)->text.size(), 10'000);
}

// While this exists, the helper of the first concurrent cycle falls asleep with
// work in hand.
class SleepyHelper {
 public:
  SleepyHelper(Runtime& runtime, Mutator& mutator, const std::string& options)
      : runtime_(runtime),
        sprung_(!absl::StrContains(options, "concurrent")),
        mutator_(mutator),
        snare_(mutator.New<Snare>(&sprung_)) {
    runtime.SetListener([this](const CollectionEvent& event) {
      while (event.kind == CollectionEvent::Kind::kCycleStart && !sprung_) {
        std::this_thread::yield();
      }
    });
  }
  ~SleepyHelper() {
    EXPECT_TRUE(sprung_);
    snare_.reset();
    mutator_.Collect();
    runtime_.SetListener(nullptr);
  }

 private:
  struct Snare : Object {
    explicit Snare(std::atomic<bool>* sprung) : sprung(sprung) {}
    void Trace(Tracer& /*tracer*/) const {
      if (std::this_thread::get_id() != home && !sprung->exchange(true)) {
        std::this_thread::sleep_for(std::chrono::milliseconds(400));
      }
    }
    std::atomic<bool>* sprung;
    std::thread::id home = std::this_thread::get_id();
  };

  Runtime& runtime_;
  std::atomic<bool> sprung_;
  Mutator& mutator_;
  Handle<Snare> snare_;
};

TEST_P(MemoryTest, NativeBuffersOutlastAHelperThatFallsBehind) {
  Restart("max_heap=8M");
  const SleepyHelper helper(runtime(), mutator(), GetParam());
  const auto recent = New<Array<TextOwner>>(400);
  for (size_t i = 0; i < 4000; ++i) {
    recent.Set(i % 400, New<TextOwner>(runtime().memory_resource()));
  }
  EXPECT_EQ(recent->at(0)->text.size(), 10'000);
}

TEST_P(MemoryTest, TheHeapDoesNotRunAwayFromAHelperThatFallsBehind) {
  const SleepyHelper helper(runtime(), mutator(), GetParam());
  const auto recent = New<Array<Blob>>(200);
  for (size_t i = 0; i < 20'000; ++i) recent.Set(i % 200, New<Blob>(10'000));
  EXPECT_LE(stats().peak_heap_bytes, 64 * kMiB);
}

TEST_P(MemoryTest, GarbageNeverTakesTheRoomOfAModestBuffer) {
  Restart("max_heap=8M");
  const Handle<Node> list = MakeList(mutator(), kMiB / kNodeSize);
  for (size_t i = 0; i < 300; ++i) {
    EXPECT_NO_THROW(
        std::pmr::string(128 * kKiB, 'x', runtime().memory_resource()));
    MakeGarbage(mutator(), 100 * kKiB);
    New<Blob>(i * i % 101 * 10 * kKiB);
  }
}

TEST_P(MemoryTest, ObjectsReuseHolesThoughNoRoomIsLeftForBuffers) {
  Restart("max_heap=8M");
  EXPECT_NE(runtime().memory_resource(), nullptr);
  Handle<Node> list;
  FillHeap(mutator(), list);
  int64_t kept = 0;
  for (Node* node = list.get(); node != nullptr; node = node->next, ++kept) {
    Node* next = node;
    for (int i = 0; i < 500 && next != nullptr; ++i) next = next->next;
    mutator().Set(node, &Node::next, next);
  }
  MakeGarbage(mutator(), 20 * kMiB);
  EXPECT_LT(stats().full_collections, 100);
  EXPECT_EQ(LiveBytesAfterCollecting(), kept * kNodeSize);
}

TEST_P(MemoryTest, ASteadyStateMapsNothingAndARequestReleasesAll) {
  FakePages pages;
  Restart("", pages);
  {
    const auto table = New<Array<Node>>(10'000);
    const auto churn = [&] {
      for (size_t i = 0; i < 400'000; ++i) {
        table.Set(i % table->size(), MakeList(mutator(), 8));
      }
    };
    churn();
    const int requests = pages.requests;
    churn();
    EXPECT_LE(pages.requests, requests + 2);
  }
  mutator().ReleaseMemory();
  EXPECT_LE(pages.mapped, 32 * kKiB);
  runtime_.reset();
}

GLEANER_SUITE(ContainerTest, Collectors());

os::Machine BigMachineWithin(const std::map<std::string, std::string>& files) {
  const std::filesystem::path root = testing::TempDir() + "cgroups";
  std::filesystem::remove_all(root);
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text << '\n';
  }
  return os::Machine{.memory = 65'536 * kMiB, .processors = 32}.WithinCgroups(
      root.string());
}

TEST_P(ContainerTest, TheDefaultsFitACgroup) {
  for (const os::Machine& machine :
       {BigMachineWithin({{"proc/self/cgroup", "0::/pod/app"},
                          {"sys/fs/cgroup/pod/app/memory.max", "max"},
                          {"sys/fs/cgroup/pod/memory.max", "268435456"},
                          {"sys/fs/cgroup/pod/app/cpu.max", "50000 100000"}}),
        BigMachineWithin(
            {{"proc/self/cgroup",
              "5:cpu,cpuacct:/docker/a:b\n4:memory:/docker/a:b\n0::/"},
             {"sys/fs/cgroup/memory/memory.limit_in_bytes", "268435456"},
             {"sys/fs/cgroup/cpu/cpu.cfs_quota_us", "100000"},
             {"sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000"}})}) {
    machine_ = machine;
    Restart("");
    EXPECT_EQ(stats().max_heap, 192 * kMiB);
    EXPECT_EQ(internal::Access::Contents(runtime())->helpers.count(), 0);
    EXPECT_FALSE(mutator().TryNew<Blob>(200 * kMiB));
  }
}

TEST(CgroupTest, AbsentUnlimitedOrGarbledFilesLimitNothing) {
  for (const os::Machine& machine :
       {BigMachineWithin({}),
        BigMachineWithin({{"proc/self/cgroup", "junk\n0::/\n1:memory,cpu:x"},
                          {"sys/fs/cgroup/memory.max", "lots"},
                          {"sys/fs/cgroup/cpu.max", "max 100000"},
                          {"sys/fs/cgroup/memory/memory.limit_in_bytes",
                           "9223372036854771712"},
                          {"sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1"},
                          {"sys/fs/cgroup/cpu/cpu.cfs_period_us", "0"}})}) {
    EXPECT_EQ(machine.memory, 65'536 * kMiB);
    EXPECT_EQ(machine.processors, 32);
  }
}

#ifdef __linux__
TEST(CgroupTest, TheThreadCountFollowsAffinity) {
  std::jthread([] {
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    ASSERT_EQ(sched_setaffinity(0, sizeof(one), &one), 0);
    EXPECT_EQ(os::Machine::Current().processors, 1);
  }).join();
}
#endif

}  // namespace
}  // namespace gleaner::test
