#include <array>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <thread>
#include <utility>
#include <vector>

#include "tests/support/runtime_test.h"
#include "tests/support/waiting.h"

namespace gleaner::test {
namespace {

// It leads to every case that parallel promotion must leave to the scavenger.
struct Entry : Object {
  Entry(Node* shared, Node* fixed, Node* hashed)
      : shared(shared), fixed(fixed), hashed(hashed), weak(hashed) {}
  void Trace(Tracer& tracer) { tracer(shared, fixed, hashed, weak); }

  Field<Node> shared;
  Field<Node> fixed;
  Field<Node> hashed;
  WeakField<Node> weak;
  uint64_t hash = 0;
};

using Table = Array<Entry>;
constexpr size_t kSlots = 100'000;
constexpr size_t kStride = 97;  // So that each store has a card to itself.

void Fill(Mutator& mutator, const Handle<Table>& table, int64_t round) {
  const auto shared = mutator.New<Node>(round);
  for (size_t i = 0; i < kSlots; i += kStride) {
    Handle<Node> fixed;
    Handle<Node> hashed;
    if (i % 5 == 0) fixed = mutator.NewPinned<Node>(round, shared);
    if (i % 7 == 0) hashed = mutator.New<Node>(round, shared);
    const auto entry = mutator.New<Entry>(shared, fixed, hashed);
    if (hashed) entry->hash = IdentityHash(hashed.get());
    table.Set(i, entry);
  }
}

bool IsWhole(const Table& table, int64_t round) {
  const Node* const shared = table.at(0)->shared;
  bool is_whole = shared->value == round;
  for (size_t i = 0; i < kSlots; i += kStride) {
    const Entry& entry = *table.at(i);
    is_whole &= entry.shared == shared && entry.weak.get() == entry.hashed;
    if (i % 5 == 0) is_whole &= entry.fixed->next == shared;
    if (i % 7 == 0) is_whole &= entry.hash == IdentityHash(entry.hashed);
  }
  return is_whole;
}

GLEANER_SUITE(PromotionTest, {"generational", "generational,verify=true",
                              "generational,max_heap=4M"});

TEST_P(PromotionTest, HelpersPromoteForSeveralMutatorsAndLoseNothing) {
  Restart("tenure_age=0,gc_threads=3");
  mutator_.reset();
  Barrier together(2);
  const auto run = [&] {
    Mutator own(runtime());
    const auto table = own.New<Table>(kSlots);
    for (int64_t round = 0; round < 20; ++round) {
      Fill(own, table, round);
      const Pin pin(own.Root(table->at(kStride)));
      {
        const BlockingScope blocking(own);
        together.arrive_and_wait();
      }
      own.Collect(CollectionKind::kMinor);
      EXPECT_EQ(pin.get(), table->at(kStride));
      EXPECT_TRUE(IsWhole(*table, round));
    }
  };
  std::thread other(run);
  run();
  other.join();
}

// It reports more slots than a batch holds, and only then a weak reference.
struct Fan : Object {
  static constexpr size_t kRibs = 300;

  template <size_t... kIndex>
  Fan(Array<Node>* nodes, std::index_sequence<kIndex...> /*indices*/)
      : ribs{Field<Node>(nodes->at(kIndex))...},
        watched(nodes->at(0)->next),
        weak(nodes->at(0)->next) {}
  void Trace(Tracer& tracer) { tracer(ribs, watched, weak); }

  std::array<Field<Node>, kRibs> ribs;
  Field<Node> watched;
  WeakField<Node> weak;
};

TEST_P(PromotionTest, AnObjectWithMoreSlotsThanABatchLosesNothing) {
  Restart("tenure_age=0,gc_threads=2");
  mutator_.reset();
  Barrier together(2);
  const auto run = [&] {
    Mutator own(runtime());
    const auto table = own.New<Table>(kSlots);
    const auto fans = own.New<Array<Fan>>(1);
    for (int64_t round = 0; round < 10; ++round) {
      Fill(own, table, round);
      auto nodes = own.New<Array<Node>>(Fan::kRibs);
      for (size_t i = 0; i < Fan::kRibs; ++i) {
        nodes.Set(i, own.New<Node>(round, own.New<Node>(i)));
      }
      fans.Set(0, own.New<Fan>(nodes, std::make_index_sequence<Fan::kRibs>()));
      nodes.reset();
      {
        const BlockingScope blocking(own);
        together.arrive_and_wait();
      }
      own.Collect(CollectionKind::kMinor);
      const Fan& fan = *fans->at(0);
      EXPECT_EQ(fan.weak.get(), fan.watched);
      for (size_t i = 0; i < Fan::kRibs; ++i) {
        EXPECT_EQ(fan.ribs[i]->next->value, i);
      }
    }
  };
  std::thread other(run);
  run();
  other.join();
}

// The nodes in the table's lists that lie just before their successors.
size_t CountNeighbours(const Array<Node>& table) {
  size_t neighbours = 0;
  for (const Node* node : table.elements()) {
    for (; node != nullptr && node->next != nullptr; node = node->next) {
      const Node* const next = node->next;
      const uintptr_t distance =
          reinterpret_cast<uintptr_t>(next) - reinterpret_cast<uintptr_t>(node);
      if (distance < 2 * sizeof(Node)) ++neighbours;
    }
  }
  return neighbours;
}

TEST_P(PromotionTest, WhatOneRememberedSlotLeadsToEndsUpSideBySide) {
  constexpr size_t kLength = 5;
  constexpr size_t kLists = 100;
  Restart("tenure_age=0");
  const auto table = mutator().New<Array<Node>>(kSlots);
  mutator().Collect();
  // The lists are allocated a node of each in turn.
  for (size_t i = 0; i < kLength * kLists; ++i) {
    const size_t slot = i % kLists * kStride;
    table.Set(slot, mutator().New<Node>(i, table->at(slot)));
  }
  mutator().Collect(CollectionKind::kMinor);
  // A list may straddle two free runs.
  EXPECT_GE(CountNeighbours(*table), ((kLength - 1) * kLists) - 2);
}

TEST_P(PromotionTest, SoDoesWhatIsLeftOverBecauseAnotherMutatorMadeIt) {
  constexpr size_t kLength = 5;
  constexpr size_t kLists = 400;
  Restart("tenure_age=0,gc_threads=2,nursery=1M");
  const auto table = mutator().New<Array<Node>>(kSlots);
  mutator().Collect();
  Global<Array<Node>> lists;
  Barrier together(2);
  const auto meet = [&](Mutator& own) {
    const BlockingScope blocking(own);
    together.arrive_and_wait();
  };
  std::thread other([&] {
    Mutator own(runtime());
    {
      const auto made = own.New<Array<Node>>(kLists);
      for (size_t i = 0; i < kLength * kLists; ++i) {
        made.Set(i % kLists, own.New<Node>(i, made->at(i % kLists)));
      }
      lists = Global<Array<Node>>(made);
    }
    meet(own);
    meet(own);
  });
  meet(mutator());
  for (size_t i = 0; i < kLists; ++i) {
    table.Set(i * kStride, lists.Get(mutator())->at(i));
  }
  lists = {};
  mutator().Collect(CollectionKind::kMinor);
  EXPECT_GE(CountNeighbours(*table), ((kLength - 1) * kLists) - 2);
  meet(mutator());
  other.join();
}

// While `is_meeting`, its Trace() waits until a second thread calls one too.
struct Guest : Object {
  static inline std::atomic<bool> is_meeting = false;
  static inline std::atomic<std::thread::id> first;

  explicit Guest(Node* gift) : gift(gift) {}
  void Trace(Tracer& tracer) {
    std::thread::id earlier;
    if (is_meeting &&
        !first.compare_exchange_strong(earlier, std::this_thread::get_id())) {
      is_meeting = false;
    }
    const auto give_up =
        std::chrono::steady_clock::now() + std::chrono::seconds(30);
    while (is_meeting) {
      if (std::chrono::steady_clock::now() > give_up) is_meeting = false;
      std::this_thread::yield();
    }
    tracer(gift);
  }

  Field<Node> gift;
};

GLEANER_SUITE(LanesTest, {"generational", "generational,max_heap=16M"});

TEST_P(LanesTest, AStoppedMutatorPromotesItsOwnObjectsAndLeavesOthers) {
  Restart("tenure_age=0,gc_threads=2,nursery=2M");
  mutator_.reset();
  Guest::first = std::thread::id();
  Barrier together(2);
  std::array<Global<Node>, 2> gifts;
  std::atomic<bool> is_done = false;
  const auto run = [&](size_t self) {
    Mutator own(runtime());
    const auto meet = [&] {
      const BlockingScope blocking(own);
      together.arrive_and_wait();
    };
    const auto table = own.New<Array<Guest>>(kSlots);
    meet();
    if (self == 0) own.Collect();
    meet();
    gifts[self] = Global<Node>(own.New<Node>(self));
    meet();
    const auto gift = gifts[1 - self].Get(own);
    for (size_t i = 0; i < kSlots; i += kStride) {
      table.Set(i, own.New<Guest>(i % 2 == 0 ? gift : own.New<Node>(i)));
    }
    meet();
    if (self == 0) {
      const uint64_t before = stats().objects_traced_by_helpers;
      Guest::is_meeting = true;
      own.Collect(CollectionKind::kMinor);
      EXPECT_GT(stats().objects_traced_by_helpers, before + (kSlots / kStride));
      is_done = true;
    }
    while (!is_done) own.Safepoint();
    EXPECT_EQ(gift->value, 1 - self);
    for (size_t i = 0; i < kSlots; i += kStride) {
      const Node* const given = table->at(i)->gift;
      EXPECT_TRUE(i % 2 == 0 ? given == gift.get() : given->value == i);
    }
  };
  std::thread other(run, 1);
  run(0);
  other.join();
}

}  // namespace
}  // namespace gleaner::test
