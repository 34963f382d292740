#include <cstdint>
#include <thread>
#include <vector>

#include "tests/support/runtime_test.h"
#include "tests/support/waiting.h"

namespace gleaner::test {
namespace {

// It leads to every case that the helpers must leave to the scavenger.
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

}  // namespace
}  // namespace gleaner::test
