// OrderedMap against a list of pairs, and loops over maps that allocate.

#include <algorithm>
#include <cstdint>
#include <optional>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "tests/support/runtime_test.h"
#include "tests/support/values.h"

namespace gleaner::test {
namespace {

using testing::ElementsAre;

GLEANER_SUITE(OrderedMapTest, CollectorsAlsoStressed());

TEST_P(OrderedMapTest, ACursorKeepsItsPlaceWhateverHappens) {
  struct Shadow {
    int64_t key;
    int64_t value;
    int64_t added_at;
  };
  std::mt19937_64 random(1);
  const auto map = New<OrderedMap<String, Variant>>();
  std::vector<Shadow> shadow;
  MapCursor cursor;
  int64_t passed = -1;  // When the last entry that the cursor gave was added.
  for (int64_t step = 0; step < 1200; ++step) {
    const auto key = static_cast<int64_t>(random() % 60);
    const auto found = std::ranges::find(shadow, key, &Shadow::key);
    const uint64_t choice = random() % 200;
    if (choice < 80) {
      const Handle<Node> value = New<Node>(step);
      EXPECT_EQ(map.Put(New<String>(std::to_string(key)), value),
                found == shadow.end());
      if (found != shadow.end()) {
        found->value = step;
      } else {
        shadow.push_back({key, step, step});
      }
    } else if (choice < 150) {
      EXPECT_EQ(map.Erase(std::to_string(key)), found != shadow.end());
      if (found != shadow.end()) shadow.erase(found);
    } else if (choice < 185) {
      const auto next =
          std::ranges::upper_bound(shadow, passed, {}, &Shadow::added_at);
      const auto entry = map->Next(cursor);
      ASSERT_EQ(entry.has_value(), next != shadow.end());
      if (!entry) continue;
      EXPECT_EQ(As<Node>(entry->second)->value, next->value);
      passed = next->added_at;
    } else if (choice < 195) {
      ToggleCycle(mutator());
      CollectMinor();
    } else if (choice < 199) {
      cursor = {};
      passed = -1;
    } else {
      map.Clear();
      shadow.clear();
    }
    ASSERT_EQ(map->size(), shadow.size());
    auto expected = shadow.begin();
    for (const auto [text, value] : *map) {
      ASSERT_EQ(text->view(), std::to_string((expected++)->key));
      ASSERT_EQ(map->Find(text), value);
    }
    ASSERT_EQ(expected, shadow.end());
  }
}

TEST_P(OrderedMapTest, ALoopMayAllocateEraseAndAdd) {
  const auto map = New<OrderedMap<int, Node>>();
  for (const int key : {3, 1, 2, 9}) map.Put(key, New<Node>(key));
  std::vector<int64_t> seen;
  for (const auto [key, node] : map) {
    seen.push_back(node->value);
    map.Erase(key);
    map.Erase(9);
    if (key < 10) map.Put(key + 10, New<Node>(key + 10));
    Collect();
  }
  EXPECT_THAT(seen, ElementsAre(3, 1, 2, 13, 11, 12));
}

TEST_P(OrderedMapTest, AnIteratorWhoseEntryWasErasedGivesTheNextOnce) {
  const auto map = New<OrderedMap<int, int>>();
  for (const int key : {0, 1, 2}) map.Put(key, key);
  auto it = map.begin();
  map.Erase(0);
  EXPECT_EQ(it->first, 1);
  EXPECT_EQ((++it)->first, 2);
}

TEST_P(OrderedMapTest, ForEachMayAllocateInAnyMap) {
  const auto run = [&](const auto& map) {
    for (int key = 0; key < 20; ++key) map.Put(key, New<Node>(key));
    int sum = 0;
    map->ForEach([&](int key, const Node* node) {
      EXPECT_EQ(node->value, key);
      sum += key;
      Age();
    });
    EXPECT_EQ(sum, 190);
  };
  run(New<HashMap<int, Node>>());
  run(New<OrderedMap<int, Node>>());
}

GLEANER_SUITE(LargeOrderedMapTest, CollectorsAndCycleModes());

TEST_P(LargeOrderedMapTest, ItShrinksAndServesAsAQueue) {
  const auto map = New<OrderedMap<int, int>>();
  for (int key = 0; key < 20'000; ++key) map.Put(key, key);
  MapCursor cursor;
  for (int key = 0; key < 19'990; ++key) {
    ASSERT_EQ((*map.begin()).first, key);
    if (key % 2 == 0) ASSERT_EQ(map->Next(cursor), std::pair(key, key));
    map.Erase(key);
  }
  EXPECT_LE(map->capacity(), 256);
  EXPECT_EQ(map->Next(cursor), std::pair(19'990, 19'990));
}

TEST_P(LargeOrderedMapTest, RunningOutOfMemoryChangesNothing) {
  Restart("max_heap=2M");
  const auto map = New<OrderedMap<size_t, size_t>>();
  size_t count = 0;
  EXPECT_THROW(for (;; ++count) map.Put(count, count), OutOfMemory);
  EXPECT_EQ(map->size(), count);
  EXPECT_EQ(map->Find(count - 1), count - 1);
}

}  // namespace
}  // namespace gleaner::test
