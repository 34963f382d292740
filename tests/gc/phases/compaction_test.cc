#include <optional>
#include <vector>

#include "gleaner/gleaner.h"
#include "gtest/gtest.h"
#include "runtime/core.h"
#include "tests/support/objects.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

class CompactionTest : public RuntimeTest {
 protected:
  // Old nodes, of which only every `stride`th is still alive.
  Handle<Array<Node>> Scatter(size_t count, size_t stride) {
    const auto nodes = New<Array<Node>>(count);
    for (size_t i = 0; i < count; ++i) nodes.Set(i, New<Node>(i));
    Collect();
    for (size_t i = 0; i < count; ++i) {
      if (i % stride != 0) nodes.Set(i, nullptr);
    }
    return nodes;
  }
};

INSTANTIATE_TEST_SUITE_P(, CompactionTest,
                         testing::Values("mark-compact", "generational",
                                         "generational,marking=concurrent"),
                         NameOfOptions);

TEST_P(CompactionTest, ScatteredSurvivorsMakeWayBeforeMemoryRunsOut) {
  Restart("max_heap=8M,verify=true");
  const auto nodes = Scatter(150'000, 20);
  EXPECT_TRUE(mutator().TryNew<Blob>(6 * kMiB));
  EXPECT_GT(stats().compactions, 0);
  for (size_t i = 0; i < nodes->size(); i += 20) {
    ASSERT_EQ(nodes->at(i)->value, i);
  }
}

TEST_P(CompactionTest, PinnedObjectsStayAndOthersFillTheRoomAroundThem) {
  Restart("verify=true");
  const auto nodes = Scatter(100'000, 10);
  std::vector<std::optional<Pin<Node>>> pins(10);
  std::vector<uintptr_t> addresses(pins.size());
  std::vector<uint64_t> hashes;
  for (size_t i = 0; i < pins.size(); ++i) {
    addresses[i] =
        AddressOf(pins[i].emplace(mutator().Root(nodes->at(i * 10'000))).get());
  }
  for (size_t i = 0; i < nodes->size(); i += 10) {
    hashes.push_back(IdentityHash(nodes->at(i)));
  }
  mutator().ReleaseMemory();

  for (size_t i = 0; i < pins.size(); ++i) {
    EXPECT_EQ(AddressOf(nodes->at(i * 10'000)), addresses[i]);
  }
  for (size_t i = 0; i < nodes->size(); i += 10) {
    ASSERT_EQ(IdentityHash(nodes->at(i)), hashes[i / 10]);
  }
  const std::vector<SpaceStats> spaces = stats().spaces;
  EXPECT_LE(spaces[spaces.size() - 2].held_bytes,
            (pins.size() + 7) * 64 * kKiB);
}

TEST_P(CompactionTest, RootsAreUpdatedOnceEvenWithNoRoomToNoteThem) {
  Restart("max_heap=2M,verify=true");
  std::vector<Node*> raw;
  const Roots roots(runtime(), [&](RootTracer& tracer) { tracer(raw, raw); });
  while (const Handle<Node> node = mutator().TryNew<Node>(raw.size())) {
    raw.push_back(node.get());
  }
  for (size_t i = 0; i < raw.size(); i += 3) raw[i] = nullptr;
  mutator().ReleaseMemory();
  for (size_t i = 0; i < raw.size(); ++i) {
    ASSERT_TRUE(i % 3 == 0 || raw[i]->value == i);
  }
}

GLEANER_SUITE(FragmentationTest,
              {"generational", "generational,marking=incremental",
               "generational,marking=concurrent"});

TEST_P(FragmentationTest, HolesThatNothingFillsAreCompactedWithoutBeingAsked) {
  const auto nodes = New<Array<Node>>(300'000);
  for (size_t i = 0; i < nodes->size(); ++i) nodes.Set(i, New<Node>(i));
  Collect();
  for (size_t i = 0; i < nodes->size(); ++i) {
    if (i % 20 != 0) nodes.Set(i, nullptr);
  }
  // Large objects bring full collections, and fill no hole.
  std::vector<Handle<Blob>> large;
  for (const uint64_t end = stats().full_collections + 2;
       stats().full_collections < end;) {
    large.push_back(New<Blob>(64 * kKiB));
  }
  EXPECT_GT(stats().compactions, 0);
  EXPECT_LT(space("tenured").held_bytes, kMiB);
}

GLEANER_SUITE(SlidingTest, {"mark-compact"});

TEST_P(SlidingTest, SurvivorsEndUpSideBySideInTheirOrder) {
  std::vector<Handle<Node>> kept;
  for (int i = 0; i < 100; ++i) {
    MakeGarbage(mutator(), kKiB);
    kept.push_back(New<Node>(i));
  }
  Collect();
  for (size_t i = 1; i < kept.size(); ++i) {
    EXPECT_EQ(AddressOf(kept[i].get()) - AddressOf(kept[i - 1].get()),
              kNodeSize);
  }
}

GLEANER_SUITE(FootprintAtScaleTest, CollectorsAndCycleModes());

TEST_P(FootprintAtScaleTest, TinySurvivorsAmongGarbageOfShiftingSizes) {
  Handle<Node> list;
  int64_t length = 0;
  const auto window = New<Array<Blob>>(2000);
  const auto churn = [&](size_t size) {
    for (size_t i = 0; i < 4 * window->size(); ++i) {
      window.Set(i % window->size(), New<Blob>(size));
      list = New<Node>(length++, list);
    }
  };
  for (size_t size = 256; size <= 6 * kKiB; size += size / 4) churn(size);
  const size_t peak_while_growing = stats().peak_heap_bytes;
  for (size_t size = 4 * kKiB; size >= 256; size -= size / 4) churn(size);
  for (size_t i = 0; i < window->size(); ++i) window.Set(i, nullptr);
  mutator().ReleaseMemory();
  EXPECT_TRUE(IsWholeList(list.get(), length));

  // The window held at most 12 MB. Where nothing moves, a survivor keeps its
  // block, but smaller objects reuse the room around it.
  if (GetParam().find("marking=") == std::string::npos) {
    EXPECT_LE(stats().peak_heap_bytes,
              peak_while_growing + (peak_while_growing / 10));
  }
  EXPECT_LE(stats().peak_heap_bytes, 80 * kMiB);
  if (GetParam().starts_with("mark-sweep") || GetParam() == "refcount") return;
  EXPECT_LE(stats().heap_bytes, (stats().live_bytes * 5 / 4) + (256 * kKiB));
}

TEST_P(CompactionTest, FinalizersThatItsCollectionHasQueuedAreNoRootsToPaceBy) {
  const auto nodes = Scatter(100'000, 20);
  {
    const NoCollectionScope scope(mutator());
    for (int i = 0; i < 1000; ++i) {
      mutator().AddFinalizer(New<Node>(i), [](const Handle<Node>& /*dead*/) {});
    }
  }
  const uint64_t before = stats().compactions;
  mutator().ReleaseMemory();
  ASSERT_GT(stats().compactions, before);
  const auto& core = *internal::Access::Contents(runtime());
  EXPECT_LT(core.controller.ReadLedger().full_overhead, 1000);
}

GLEANER_SUITE(TenuredCompactionTest, {"generational"});

TEST_P(TenuredCompactionTest,
       HolesThatNewObjectsHaveFilledAreNoReasonToCompact) {
  Restart("nursery=2M");
  const auto kept = New<Array<Node>>(1000);
  for (size_t i = 0; i < 1'000'000; ++i) {
    const auto node = mutator().NewPinned<Node>(i);
    if (i % 64 == 0) kept.Set((i / 64) % 1000, node);
  }
  EXPECT_GT(stats().full_collections, 3);
  EXPECT_EQ(stats().compactions, 0);
}

TEST_P(TenuredCompactionTest, HolesThatOneCouldNotCloseBringAnotherOnlyLater) {
  constexpr size_t kCount = 200'000;
  const auto nodes = New<Array<Node>>(kCount);
  std::vector<std::optional<Pin<Node>>> pins(kCount / 100);
  for (size_t i = 0; i < kCount; ++i) nodes.Set(i, New<Node>(i));
  Collect();
  for (size_t i = 0; i < pins.size(); ++i) {
    pins[i].emplace(mutator().Root(nodes->at(i * 100)));
  }
  for (size_t i = 0; i < kCount; ++i) {
    if (i % 100 != 0) nodes.Set(i, nullptr);
  }
  const uint64_t before = stats().compactions;
  for (int i = 0; i < 6; ++i) Collect();
  EXPECT_EQ(stats().compactions, before + 1);
  EXPECT_GT(space("tenured").held_bytes, 4 * kMiB);
  pins.clear();
  for (int i = 0; i < 6; ++i) Collect();
  EXPECT_LT(space("tenured").held_bytes, kMiB);
}

}  // namespace
}  // namespace gleaner::test
