#include <utility>
#include <vector>

#include "tests/runtime/c/c_test.h"

namespace gleaner::test {
namespace {

GLEANER_C_SUITE(CWeakTest, EveryMode());

// A table that only its hook knows of.
class CWeakTable {
 public:
  enum class Weak : uint8_t { kKeys, kValues };
  struct Entry {
    void* key;
    void* value;
  };

  CWeakTable(gleaner_runtime* runtime, Weak weak)
      : weak_(weak), hook_(gleaner_weak_hook_create(runtime, Hook, this)) {}
  ~CWeakTable() { gleaner_weak_hook_destroy(hook_); }

  std::vector<Entry> entries;

 private:
  static void Hook(void* data, gleaner_weak_phase phase,
                   gleaner_liveness* liveness) {
    auto& self = *static_cast<CWeakTable*>(data);
    const bool has_weak_keys = self.weak_ == Weak::kKeys;
    if (phase == GLEANER_KEEP) {
      for (const Entry& entry : self.entries) {
        if (!has_weak_keys) {
          gleaner_keep(liveness, entry.key);
        } else if (gleaner_survivor(liveness, entry.key) != nullptr) {
          gleaner_keep(liveness, entry.value);
        }
      }
    } else if (phase == GLEANER_CLEAR || !has_weak_keys) {
      for (Entry& entry : self.entries) {
        entry = {gleaner_survivor(liveness, entry.key),
                 gleaner_survivor(liveness, entry.value)};
      }
      std::erase_if(self.entries, [](Entry entry) {
        return entry.key == nullptr || entry.value == nullptr;
      });
    }
  }

  const Weak weak_;
  gleaner_weak_hook* const hook_;
};

uint64_t ValueOf(const void* node) {
  return static_cast<const CNode*>(node)->value;
}

TEST_P(CWeakTest, AChainOfWeakKeysLivesAsLongAsItsFirst) {
  CWeakTable table(runtime_, CWeakTable::Weak::kKeys);
  const gleaner_local first = gleaner_push(mutator_, NewNode(0));
  const gleaner_local last = gleaner_push(mutator_, Get(first));
  for (uint64_t i = 1; i <= 20; ++i) {
    CNode* const value = NewNode(i);
    value->next = Get(last);  // It must not keep its own key.
    // At the front, so that each round of the hook keeps only one more.
    table.entries.insert(table.entries.begin(), {Get(last), value});
    gleaner_replace(mutator_, last, value);
  }
  gleaner_pop_to(mutator_, last);
  Age();
  ASSERT_EQ(table.entries.size(), 20);
  for (size_t i = 0; i < 20; ++i) {
    EXPECT_EQ(ValueOf(table.entries[i].value), 20 - i);
    EXPECT_EQ(static_cast<CNode*>(table.entries[i].value)->next,
              table.entries[i].key);
  }
  int walked = 0;
  gleaner_for_each_object(
      mutator_, [](void* count, void*) { ++*static_cast<int*>(count); },
      &walked);
  EXPECT_EQ(walked, 21);
  gleaner_pop_to(mutator_, first);
  EXPECT_EQ(LiveBytesAfterCollecting(), 0);
  EXPECT_TRUE(table.entries.empty());
}

TEST_P(CWeakTest, AFinalizerFindsWeakKeysButNotWeakValues) {
  CWeakTable keys(runtime_, CWeakTable::Weak::kKeys);
  CWeakTable values(runtime_, CWeakTable::Weak::kValues);
  const gleaner_local dying = gleaner_push(mutator_, NewNode(1));
  CNode* const note = NewNode(2);
  keys.entries.push_back({Get(dying), note});
  CNode* const name = NewNode(3);
  values.entries.push_back({name, Get(dying)});
  gleaner_add_finalizer(mutator_, Get(dying));
  Age();
  EXPECT_EQ(ValueOf(values.entries.at(0).key), 3);
  gleaner_pop_to(mutator_, dying);
  gleaner_collect(mutator_);
  EXPECT_TRUE(values.entries.empty());
  EXPECT_EQ(keys.entries.at(0).key, gleaner_next_to_finalize(mutator_));
  EXPECT_EQ(ValueOf(keys.entries.at(0).value), 2);
  gleaner_collect(mutator_);
  EXPECT_TRUE(keys.entries.empty());
}

TEST_P(CWeakTest, AHookAlwaysGetsTheFirstPhaseBeforeTheLast) {
  struct Cache {
    void* entry = nullptr;
    bool is_listed = false;
  } cache;
  gleaner_weak_hook* const hook = gleaner_weak_hook_create(
      runtime_,
      [](void* data, gleaner_weak_phase phase, gleaner_liveness* liveness) {
        auto& [entry, is_listed] = *static_cast<Cache*>(data);
        if (phase == GLEANER_KEEP) is_listed = true;
        if (phase == GLEANER_CLEAR && std::exchange(is_listed, false)) {
          entry = gleaner_survivor(liveness, entry);
        }
      },
      &cache);
  for (int i = 0; i < 100; ++i) NewNode(0);
  cache.entry = NewNode(1);
  const gleaner_local node = gleaner_push(mutator_, cache.entry);
  Age();
  EXPECT_EQ(cache.entry, Get(node));
  gleaner_weak_hook_destroy(hook);
}

TEST_P(CWeakTest, AHookMaySkipOldEntriesInAMinorCollection) {
  struct Set {
    std::vector<void*> members;
    size_t old = 0;  // So many at the front are.
  } set;
  gleaner_weak_hook* const hook = gleaner_weak_hook_create(
      runtime_,
      [](void* data, gleaner_weak_phase phase, gleaner_liveness* liveness) {
        if (phase != GLEANER_CLEAR) return;
        auto& [members, old] = *static_cast<Set*>(data);
        if (!gleaner_is_minor(liveness)) old = 0;
        for (size_t i = old; i < members.size(); ++i) {
          members[i] = gleaner_survivor(liveness, members[i]);
        }
        std::erase(members, nullptr);
        while (old < members.size() && gleaner_is_old(liveness, members[old])) {
          ++old;
        }
      },
      &set);
  for (uint64_t i = 0; i < 200; ++i) {
    CNode* const node = NewNode(i);
    set.members.push_back(node);
    if (i % 2 == 0) gleaner_push(mutator_, node);
    if (i % 20 == 0) gleaner_collect_minor(mutator_);
  }
  for (int i = 0; i < 5; ++i) gleaner_collect_minor(mutator_);
  if (stats().minor_collections > 0) EXPECT_GT(set.old, 0);
  Age();
  ASSERT_EQ(set.members.size(), 100);
  for (size_t i = 0; i < 100; ++i) EXPECT_EQ(set.members[i], Get({i}));
  Close();
  gleaner_weak_hook_destroy(hook);
}

struct CHolder {
  gleaner_soft soft;
  gleaner_ephemeron ephemeron;
};

TEST_P(CWeakTest, SoftMembersAndEphemerons) {
  Restart("max_heap=1M");
  gleaner_type_spec spec = SpecOf("holder", sizeof(CHolder));
  spec.pinned = true;
  spec.trace = [](void* object, gleaner_tracer* tracer) {
    gleaner_trace_soft(tracer, &static_cast<CHolder*>(object)->soft);
    gleaner_trace_ephemeron(tracer, &static_cast<CHolder*>(object)->ephemeron);
  };
  auto* const holder = New<CHolder>(spec);
  gleaner_push(mutator_, holder);
  gleaner_soft_set(mutator_, holder, &holder->soft, NewNode(1));
  CNode* const value = NewNode(2);
  gleaner_ephemeron_set(mutator_, holder, &holder->ephemeron,
                        gleaner_soft_get(&holder->soft), value);
  Age();
  EXPECT_EQ(ValueOf(gleaner_ephemeron_key(&holder->ephemeron)), 1);
  EXPECT_EQ(ValueOf(gleaner_ephemeron_value(&holder->ephemeron)), 2);
  EXPECT_EQ(gleaner_new(mutator_, NodeType(), 2 * kMiB), nullptr);
  EXPECT_EQ(gleaner_soft_get(&holder->soft), nullptr);
  EXPECT_EQ(gleaner_ephemeron_value(&holder->ephemeron), nullptr);
}

std::vector<uint64_t> DrainFinalizers(gleaner_mutator* mutator) {
  std::vector<uint64_t> values;
  while (const void* const node = gleaner_next_to_finalize(mutator)) {
    values.push_back(ValueOf(node));
  }
  return values;
}

TEST_P(CWeakTest, FinalizersComeInEitherOrderWhateverTheirAge) {
  for (const bool reversed : {false, true}) {
    Restart("");
    if (reversed) gleaner_reverse_finalizers(runtime_);
    std::vector<uint64_t> expected;
    for (uint64_t i = 0; i < 6; ++i) {
      // A pinned object grows old before the others.
      gleaner_add_finalizer(
          mutator_, Get(gleaner_push(mutator_, NewNode(i, i % 2 == 1))));
      expected.insert(reversed ? expected.begin() : expected.end(), i);
    }
    gleaner_collect_minor(mutator_);
    gleaner_pop_to(mutator_, {0});
    gleaner_collect(mutator_);
    EXPECT_EQ(DrainFinalizers(mutator_), expected);
  }
}

TEST_P(CWeakTest, AFinalizerMayBeAddedTwiceAndAllMayBeQueued) {
  gleaner_reverse_finalizers(runtime_);
  const gleaner_local once = gleaner_push(mutator_, NewNode(1));
  const gleaner_local twice = gleaner_push(mutator_, NewNode(2));
  for (int i = 0; i < 2; ++i) {
    gleaner_add_finalizer_once(mutator_, Get(once));
    gleaner_add_finalizer(mutator_, Get(twice));
    Age();
  }
  gleaner_queue_all_finalizers(mutator_);
  EXPECT_THAT(DrainFinalizers(mutator_), testing::ElementsAre(2, 2, 1));
  gleaner_add_finalizer_once(mutator_, Get(once));
  gleaner_pop_to(mutator_, once);
  gleaner_collect(mutator_);
  EXPECT_THAT(DrainFinalizers(mutator_), testing::ElementsAre(1));
}

}  // namespace
}  // namespace gleaner::test
