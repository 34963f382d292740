#include <map>
#include <random>
#include <set>
#include <string>
#include <vector>

#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

GLEANER_SUITE(ContainersTest, CollectorsAlsoStressed());

TEST_P(ContainersTest, AVectorKeepsFreshObjectsWhileItGrows) {
  const auto nodes = New<Vector<Node>>();
  for (int i = 0; i < 300; ++i) nodes.Push(mutator().NewRaw<Node>(i));
  nodes.Set(5, New<Node>(-5));
  Age();
  ASSERT_EQ(nodes->size(), 300);
  for (int i = 299; i >= 0; --i) EXPECT_EQ(nodes.Pop()->value, i == 5 ? -5 : i);
  EXPECT_TRUE(nodes->empty());
}

TEST_P(ContainersTest, AVectorIsSetLikeAnArray) {
  const auto nodes = New<Vector<Node>>();
  nodes.Resize(2000);
  nodes.Reserve(3000);
  Age();
  nodes.Set(0, New<Node>(1));
  const auto last = New<Node>(2);
  mutator().Set(nodes.get(), 1999, last);
  Age();
  EXPECT_EQ(nodes->at(0)->value, 1);
  EXPECT_EQ(nodes->at(1999), last.get());
  EXPECT_DEATH(nodes.Set(2000, last), "index 2000 is out of range for 2000");
}

TEST_P(ContainersTest, AVectorLetsGoOfWhatItDrops) {
  const auto values = New<Vector<NanBoxed>>();
  values.Reserve(8);
  const size_t empty = LiveBytesAfterCollecting();
  values.Push(New<Node>(1));
  values.Resize(0);
  EXPECT_EQ(LiveBytesAfterCollecting(), empty);
  values.Resize(2000);
  for (const NanBoxed value : values->elements()) ASSERT_EQ(value, NanBoxed());
}

TEST_P(ContainersTest, AVectorCanPushItsOwnPlainItem) {
  const auto numbers = New<Vector<int>>();
  numbers.Push(7);
  for (int i = 0; i < 100; ++i) numbers.Push(numbers->elements()[0]);
  EXPECT_EQ(std::ranges::count(numbers->elements(), 7), 101);
}

TEST_P(ContainersTest, AMapByContentAgreesWithAStandardMap) {
  const auto map = New<HashMap<String, Node>>();
  std::map<std::string, int64_t> model;
  std::mt19937 random(1);
  for (int step = 0; step < 1000; ++step) {
    const std::string key = std::to_string(random() % 200);
    if (random() % 3 == 0) {
      ASSERT_EQ(map.Erase(key), model.erase(key) == 1);
    } else {
      ASSERT_EQ(map.Put(New<String>(key), New<Node>(step)),
                model.insert_or_assign(key, step).second);
    }
    ASSERT_EQ(map->size(), model.size());
    ASSERT_EQ(map->Find(key).has_value(), model.contains(key));
  }
  std::map<std::string, int64_t> contents;
  map->ForEach(
      [&](String* key, Node* value) { contents[key->c_str()] = value->value; });
  EXPECT_EQ(contents, model);
  map.Clear();
  EXPECT_EQ(map->size(), 0);
  EXPECT_FALSE(map->Find("1"));
}

TEST_P(ContainersTest, AMapByIdentityFindsKeysThatMoved) {
  const auto map = New<HashMap<NanBoxed, int>>();
  std::vector<Handle<Node>> keys;
  for (int i = 0; i < 300; ++i) {
    keys.push_back(New<Node>(0));
    map.Put(keys.back(), i);
  }
  map.Put(NanBoxed::FromDouble(0.5), -1);
  Age();
  for (int i = 0; i < 300; ++i) EXPECT_EQ(map->Find(keys[i]), i);
  EXPECT_EQ(map->Find(NanBoxed::FromDouble(0.5)), -1);
  const Handle<Node> stranger = New<Node>(0);
  EXPECT_FALSE(map->Find(stranger));
}

TEST_P(ContainersTest, AWeakMapsEntriesGoWithTheirKeys) {
  const auto map = New<WeakMap<Node, Node>>();
  std::vector<Handle<Node>> kept;
  for (int i = 0; i < 400; ++i) {
    const Handle<Node> key = New<Node>(i);
    map.Put(key, New<Node>(-i, key));
    if (i % 2 == 0) kept.push_back(key);
  }
  Age();
  EXPECT_EQ(map->size(), 200);
  for (const Handle<Node>& key : kept) {
    EXPECT_EQ(map->Find(key).value()->value, -key->value);
  }
}

TEST_P(ContainersTest, InterningGivesEqualTextsOneObjectWhileItLives) {
  const auto table = New<InternTable<>>();
  const Handle<String> kept = table.Intern("kept");
  for (int i = 0; i < 100; ++i) table.Intern(std::to_string(i));
  const Handle<String> part = table.Intern(kept->view().substr(1));
  Age();
  EXPECT_EQ(table.Intern("kept"), kept);
  EXPECT_EQ(table->Find("ept"), part.get());
  EXPECT_EQ(table->Find("7"), nullptr);
  EXPECT_EQ(table->size(), 2);
}

GLEANER_SUITE(ContainersAtScaleTest, CollectorsAndCycleModes());

TEST_P(ContainersAtScaleTest, StringsInternedOnceDieYoung) {
  const auto table = New<InternTable<>>();
  size_t largest = 0;
  for (int i = 0; i < 10'000'000; ++i) {
    table.Intern(std::to_string(i));
    largest = std::max(largest, table->capacity());
  }
  EXPECT_LE(largest, size_t{1} << 15);
  EXPECT_LE(stats().peak_heap_bytes, 16 * kMiB);
  CollectMinor();
  EXPECT_EQ(table->size(), 0);
}

TEST_P(ContainersAtScaleTest, AWeakMapOfShortLivedKeysStaysSmall) {
  const auto map = New<WeakMap<Node, Node>>();
  for (int i = 0; i < 1'000'000; ++i) {
    const Handle<Node> key = New<Node>(i);
    map.Put(key, key);
  }
  EXPECT_LE(stats().peak_heap_bytes, 8 * kMiB);
}

TEST_P(ContainersAtScaleTest, IdentityHashesAreStableAndDistinct) {
  const auto nodes = New<Array<Node>>(100'000);
  std::vector<uint64_t> hashes;
  for (size_t i = 0; i < nodes->size(); ++i) {
    nodes.Set(i, New<Node>(i));
    hashes.push_back(IdentityHash(nodes->at(i)));
    if (i % 10'000 == 0) CollectMinor();
  }
  Age();
  for (size_t i = 0; i < nodes->size(); ++i) {
    ASSERT_EQ(IdentityHash(nodes->at(i)), hashes[i]);
  }
  EXPECT_EQ(std::set(hashes.begin(), hashes.end()).size(), hashes.size());
}

TEST_P(ContainersAtScaleTest, GrowthThatRunsOutOfMemoryChangesNothing) {
  Restart("max_heap=1M");
  const auto map = New<HashMap<int, int>>();
  int count = 0;
  EXPECT_THROW(for (;; ++count) map.Put(count, -count), OutOfMemory);
  ASSERT_EQ(map->size(), count);
  for (int i = 0; i < count; ++i) ASSERT_EQ(map->Find(i), -i);
}

}  // namespace
}  // namespace gleaner::test
