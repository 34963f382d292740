// What the manual promises about dying objects, limits, hashes and ids.

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <map>
#include <memory_resource>
#include <set>
#include <sstream>
#include <string>
#include <vector>

#include "tests/support/process.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

GLEANER_SUITE(DyingTest, CollectorsAlsoStressed());

struct Watcher : Object {
  Watcher(Node* strong, Node* weak, Watcher* next = nullptr)
      : strong(strong), weak(weak), next(next) {}
  void Trace(Tracer& tracer) { tracer(strong, weak, next); }
  Field<Node> strong;
  WeakField<Node> weak;
  Field<Watcher> next;
};

TEST_P(DyingTest, WeakFieldsThatOnlyAFinalizerSeesAreEmptiedFirst) {
  for (const bool is_old : {false, true}) {
    const Handle<Node> alive = New<Node>(0);
    const auto map = New<WeakMap<Watcher, Watcher>>();
    const auto watcher_of_own_node = [&](const Handle<Watcher>& next) {
      const Handle<Node> node = New<Node>(1);
      return New<Watcher>(node, node, next);
    };
    Handle<Watcher> owner =
        watcher_of_own_node(watcher_of_own_node(New<Watcher>(nullptr, alive)));
    map.Put(owner, watcher_of_own_node(nullptr));
    mutator().AddFinalizer(owner, [&](const Handle<Watcher>& dying) {
      EXPECT_EQ(dying->strong->value, 1);
      EXPECT_TRUE(dying->weak.empty());
      EXPECT_TRUE(dying->next->weak.empty());
      EXPECT_EQ(dying->next->next->weak.get(), alive.get());
      const Watcher* const entry = map->Find(dying).value_or(nullptr);
      ASSERT_NE(entry, nullptr);
      EXPECT_TRUE(entry->weak.empty());
    });
    if (is_old) Age();
    owner.reset();
    CollectMinor();
    Collect();
    EXPECT_EQ(mutator().RunFinalizers(), 1);
  }
}

GLEANER_SUITE(PromisesTest, CollectorsAndCycleModes());

struct Picture : Object {
  ~Picture() {
  }  // NOLINT(modernize-use-equals-default): it must not be trivial.
};

TEST_P(PromisesTest, OutsideBytesNeverRunAFragmentedHeapOut) {
  Restart("max_heap=4M");
  Handle<Node> list;
  FillHeap(mutator(), list);
  for (int i = 0; i < 8; ++i) DropEveryOther(mutator(), list);
  Collect();
  for (int i = 0; i < 200; ++i) {
    const auto picture = mutator().TryNew<Picture>();
    ASSERT_TRUE(picture) << i;
    mutator().SetOutsideBytes(picture, 64 * kMiB);
  }
}

TEST_P(PromisesTest, ANativeBufferSucceedsWhereACollectionWouldMakeRoom) {
  Restart("max_heap=16M");
  std::pmr::memory_resource* const resource = runtime().memory_resource();
  for (int round = 0; round < 5; ++round) {
    New<Blob>(10 * kMiB);
    const std::pmr::vector<char> buffer(10 * kMiB, 'x', resource);
    New<Node>(1);
    EXPECT_LE(stats().heap_bytes, 16 * kMiB);
    EXPECT_THROW(std::pmr::vector<char>(17 * kMiB, resource), OutOfMemory);
  }
}

TEST_P(PromisesTest, LiveDataCannotKeepTheHeapPastItsLimit) {
  Restart("max_heap=16M");
  const Handle<Blob> live = New<Blob>(10 * kMiB);
  const std::pmr::vector<char> buffer(10 * kMiB, runtime().memory_resource());
  EXPECT_THROW(New<Blob>(kMiB), OutOfMemory);
  EXPECT_THROW(std::pmr::vector<char>(kMiB, runtime().memory_resource()),
               OutOfMemory);
}

TEST_P(PromisesTest, TheOrderOfOneMapsKeysDoesNotCrowdAnother) {
  using Map = HashMap<int64_t, int64_t>;
  const auto source = New<Map>();
  for (int64_t key = 0; key < 45'000; ++key) source.Put(key, key);
  std::vector<int64_t> keys;
  source->ForEach([&](int64_t key, int64_t) { keys.push_back(key); });
  const auto copy = New<Map>();
  size_t longest = 0;
  for (size_t i = 0; i < keys.size(); ++i) {
    copy.Put(keys[i], 0);
    if (i % 500 != 0) continue;
    // No search passes an unused bucket.
    size_t run = 0;
    for (const auto& bucket : internal::Access::Contents(*copy)->elements()) {
      run = bucket.tag != 0 ? run + 1 : 0;
      longest = std::max(longest, run);
    }
  }
  EXPECT_LT(longest, 1000);
}

struct SnapshotNode {
  uint64_t id;
  uint64_t size;
};

std::vector<SnapshotNode> SnapshotNodes(Mutator& mutator) {
  const std::string path = WriteFile("ids.heapsnapshot", "");
  EXPECT_TRUE(WriteHeapSnapshot(mutator, path).ok());
  const std::string text = ReadFile(path);
  std::string numbers = text.substr(text.find("\"nodes\":[") + 9);
  numbers.resize(numbers.find(']'));
  std::ranges::replace(numbers, ',', ' ');
  std::istringstream in(numbers);
  std::vector<SnapshotNode> nodes;
  SnapshotNode node{};
  for (uint64_t other = 0; in >> other >> other >> node.id >> node.size >>
                           other >> other >> other;) {
    nodes.push_back(node);
  }
  return nodes;
}

TEST_P(PromisesTest, SnapshotIdsAreUniqueAndStableWhileObjectsSlide) {
  // Each size names one object.
  constexpr size_t kCount = 600;
  const auto table = New<Array<Blob>>(kCount);
  std::map<uint64_t, uint64_t> id_by_size;
  for (size_t round = 0; round < 8; ++round) {
    for (size_t i = 0; i < kCount; ++i) {
      if (round != 0 && i % 3 != round % 3) continue;
      table.Set(i, New<Blob>(i < 100 ? 64 + (8 * i) : 8));
      id_by_size.erase(80 + (8 * i));
    }
    mutator().ReleaseMemory();
    std::set<uint64_t> ids;
    for (const auto& [id, size] : SnapshotNodes(mutator())) {
      EXPECT_TRUE(ids.insert(id).second);
      if (size >= 80) EXPECT_EQ(id_by_size.emplace(size, id).first->second, id);
    }
    EXPECT_GT(ids.size(), kCount);
  }
}

TEST_P(PromisesTest, AnObjectThatOneSnapshotLacksKeepsItsId) {
  const auto id_of_blob = [&] {
    for (const auto& [id, size] : SnapshotNodes(mutator())) {
      if (size == 1016) return id;
    }
    return uint64_t{0};
  };
  Handle<Blob> blob = New<Blob>(1000);
  const WeakGlobal<Blob> weak(blob);
  const uint64_t id = id_of_blob();
  blob.reset();
  EXPECT_EQ(id_of_blob(), 0);
  blob = weak.Get(mutator());
  EXPECT_EQ(id_of_blob(), id);
}

// Its pages are never touched.
struct Untouched : WithElements<Untouched, char> {
  explicit Untouched(Length length) : WithElements(length, ForOverwrite{}) {}
};

GLEANER_SUITE(SnapshotScaleTest, Collectors());

TEST_P(SnapshotScaleTest, NoSizeInASnapshotNeedsMoreThan32Bits) {
  constexpr size_t kSize = size_t{5} << 30;
  Restart("max_heap=16G");
  const auto huge = mutator().TryNew<Untouched>(kSize);
  if (!huge) GTEST_SKIP() << "the system refuses the address space";
  uint64_t total = 0;
  for (const auto& [id, size] : SnapshotNodes(mutator())) {
    EXPECT_LE(size, UINT32_MAX);
    total += size;
  }
  EXPECT_EQ(total, kSize + 16);
}

}  // namespace
}  // namespace gleaner::test
