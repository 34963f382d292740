#include <string>

#include "gc/collectors/collector.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

// A collector that is added as docs/contributing.md says. It never frees
// anything, so it has no budget but the heap's limit.
class NeverCollect final : public gc::Collector {
 public:
  static constexpr gc::Traits kTraits = {.name = "never"};

  using Collector::Collector;

  CollectionKind Collect(const gc::Demand& /*demand*/) override {
    return CollectionKind::kFull;
  }
  size_t NextBudget(const gc::Ledger& ledger) const override {
    return ledger.limit;
  }
};

const CollectorKind kNever =
    gc::AddCollector(gc::CollectorEntry::For<NeverCollect>());

TEST(NewCollectorTest, ItRunsUntilTheHeapIsFull) {
  int deaths = 0;
  auto runtime = Runtime::Create("never,max_heap=4M").value();
  Mutator mutator(*runtime);
  const Handle<Node> list = MakeList(mutator, 1000);
  mutator.New<Mortal>(&deaths);
  MakeGarbage(mutator, 3 * kMiB);
  EXPECT_EQ(runtime->GetStats().full_collections, 0);
  EXPECT_THROW(MakeGarbage(mutator, kMiB), OutOfMemory);
  EXPECT_TRUE(IsWholeList(list.get(), 1000));
  EXPECT_EQ(runtime->GetStats().collector, "never");
  EXPECT_EQ(deaths, 0);
  runtime.reset();
  EXPECT_EQ(deaths, 1);
}

TEST(NewCollectorTest, OptionsAndTestSuitesKnowItFromTheTable) {
  EXPECT_EQ(Options::Parse("never")->collector, kNever);
  EXPECT_THAT(std::string(Options::Parse("nevr").status().message()),
              testing::HasSubstr(", never"));
  EXPECT_THAT(
      std::string(
          Runtime::Create("never,marking=concurrent").status().message()),
      testing::HasSubstr("generational or mark-sweep"));
  EXPECT_THAT(Collectors(), testing::Contains("never"));
}

TEST(CollectorTableTest, EachEnumeratorIsTheRowOfItsName) {
  using enum CollectorKind;
  for (const auto& [kind, name] : {std::pair(kGenerational, "generational"),
                                   {kMarkSweep, "mark-sweep"},
                                   {kCopying, "copying"},
                                   {kRefcount, "refcount"},
                                   {kMarkCompact, "mark-compact"}}) {
    EXPECT_EQ(gc::EntryOf(kind).traits.name, name);
  }
}

}  // namespace
}  // namespace gleaner::test
