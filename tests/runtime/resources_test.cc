// The caller's stack, and the process's mappings.

#include <algorithm>
#include <functional>
#include <span>
#include <sstream>
#include <string>
#include <thread>
#include <vector>

#include "tests/support/fiber.h"
#include "tests/support/process.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

GLEANER_SUITE(ResourcesTest, CollectorsAndCycleModes());

#ifdef GLEANER_TEST_HAS_FIBERS
size_t StackBytesUsedBy(const std::function<void()>& body) {
  constexpr std::byte kUnused{0x5A};
  Fiber fiber([&](Fiber& /*self*/) { body(); });
  // Making the fiber has written to the top of its stack already.
  const auto unused = std::span(fiber.stack).first(fiber.stack.size() - kKiB);
  std::ranges::fill(unused, kUnused);
  fiber.Resume();
  const auto deepest = std::ranges::find_if(
      unused, [&](std::byte byte) { return byte != kUnused; });
  return kKiB + static_cast<size_t>(unused.end() - deepest);
}

// Has a destructor and a weak reference.
struct WeakReader : Object {
  explicit WeakReader(Node* target) : target(target) {}
  ~WeakReader() { static_cast<void>(target.empty()); }
  void Trace(Tracer& tracer) { tracer(target); }
  WeakField<Node> target;
};

// Takes every path: all kinds of reference, helpers, compaction, a full heap.
void UseEverything(Mutator& mutator) {
  const Handle<Node> tree = MakeTree(mutator, 15);
  const auto map = mutator.New<WeakMap<Node, Node>>();
  const auto cache = mutator.New<Array<Box<SoftField<Blob>>>>(2000);
  for (size_t i = 0; i < 20'000; ++i) {
    const Handle<Node> key = mutator.New<Node>(1, tree);
    map.Put(key, mutator.New<Node>(2));
    tree.Set(&Node::next, tree->next);
    mutator.AddFinalizer(mutator.New<WeakReader>(key), [](const auto&) {});
    cache.Set(i % cache->size(),
              mutator.New<Box<SoftField<Blob>>>(mutator.New<Blob>(9000)));
    mutator.RunFinalizers();
  }
  Handle<Node> list;
  FillHeap(mutator, list);
}

TEST_P(ResourcesTest, AllocatingWithAllItsCollectionsTakesUnder16KBOfStack) {
  for (const std::string& more :
       {std::string(), ",trace=" + WriteFile("fiber.json", "")}) {
    Restart("max_heap=12M,gc_threads=2" + more);
    const size_t used = StackBytesUsedBy([&] { UseEverything(mutator()); });
    RecordProperty("stack_bytes", static_cast<int>(used));
    EXPECT_LT(used, 16 * kKiB);
    EXPECT_GT(stats().full_collections, 4);
  }
}

TEST_P(ResourcesTest, SharingAPauseWithAnotherMutatorTakesUnder16KBOfStack) {
  Restart("gc_threads=2");
  const auto run = [&] {
    const size_t used = StackBytesUsedBy([&] {
      Mutator own(runtime());
      const auto table = own.New<Array<Node>>(200'000);
      for (size_t i = 0; i < 3'000'000; ++i) {
        const auto node = own.New<Node>(i);
        if (i % 8 == 0) table.Set((i * 7919) % table->size(), node);
      }
    });
    EXPECT_LT(used, 16 * kKiB);
  };
  const BlockingScope blocking(mutator());
  std::thread first(run);
  std::thread second(run);
  first.join();
  second.join();
}
#endif

size_t CountMappings() {
  return static_cast<size_t>(
      std::ranges::count(ReadFile("/proc/self/maps"), '\n'));
}

TEST_P(ResourcesTest, AHoleyHeapGivesMemoryBackWithFewMappings) {
  const size_t mappings = CountMappings();
  const auto table = New<Array<Blob>>(12'000);
  for (int round = 0; round < 2; ++round) {
    for (size_t i = 0; i < table->size(); ++i) {
      if (table->at(i) == nullptr) table.Set(i, New<Blob>(16'000));
    }
    const size_t resident = ResidentBytes();
    for (size_t i = 0; i < table->size(); i += 2) table.Set(i, nullptr);
    mutator().ReleaseMemory();
    EXPECT_LT(ResidentBytes(), resident - (48 * kMiB));
    EXPECT_LT(CountMappings(), mappings + 2200);
  }
  runtime_.reset();
  EXPECT_LT(CountMappings(), mappings + 20);
}

TEST(SystemPagesTest, KeepingEveryOtherRequestTakesABoundedNumberOfMappings) {
  heap::PageSource& pages = heap::SystemPages();
  const size_t mappings = CountMappings();
  std::vector<std::span<std::byte>> kept;
  for (int i = 0; i < 20'000; ++i) {
    kept.push_back(pages.Map(16 * pages.page_size(), 256 * kKiB));
    pages.Unmap(pages.Map(64 * pages.page_size(), 1));
  }
  EXPECT_LT(CountMappings(), mappings + 3000);
  for (const std::span<std::byte> mapping : kept) {
    EXPECT_TRUE(pages.Unmap(mapping));
  }
  EXPECT_LT(CountMappings(), mappings + 20);
}

// The flags of the mapping that holds `object`, as /proc names them.
std::string MappingFlagsOf(const void* object) {
  std::istringstream lines(ReadFile("/proc/self/smaps"));
  bool inside = false;
  for (std::string line; std::getline(lines, line);) {
    std::istringstream range(line);
    uintptr_t begin = 0;
    uintptr_t end = 0;
    char dash = 0;
    if (range >> std::hex >> begin >> dash >> end && dash == '-') {
      inside = begin <= AddressOf(object) && AddressOf(object) < end;
    }
    if (inside && line.starts_with("VmFlags:")) return line;
  }
  return "";
}

TEST_P(ResourcesTest, HugePagesCanBeTurnedOff) {
  if (MappingFlagsOf(New<Blob>(8 * kMiB).get()).find(" hg") ==
      std::string::npos) {
    GTEST_SKIP() << "the system has no transparent huge pages";
  }
  mutator_.reset();
  runtime_ = Runtime::Create(GetParam() + ",huge_pages=false").value();
  mutator_.emplace(runtime());
  EXPECT_THAT(MappingFlagsOf(New<Blob>(8 * kMiB).get()),
              testing::HasSubstr(" nh"));
  EXPECT_THAT(MappingFlagsOf(New<Node>(1).get()), testing::HasSubstr(" nh"));
}

}  // namespace
}  // namespace gleaner::test
