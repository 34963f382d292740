// What sets the allocators apart.

#include <array>
#include <random>
#include <vector>

#include "base/align.h"
#include "gleaner/heap/allocator.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace gleaner::heap {
namespace {

class PoliciesTest : public testing::Test {
 protected:
  // The buffer is as long as `size` bytes of cells need.
  void Start(Policy policy, size_t size, Order order = Order::kAddress,
             Coalescing coalescing = Coalescing::kImmediate) {
    heap_.reset();
    buffer_.resize(3 * size);
    heap_ = Allocator::Create(
        {policy, order, coalescing,
         std::span(AlignUp(buffer_.data() + 32, std::bit_floor(size)) - 32,
                   size + 32)});
  }

  // A cell of exactly `size` bytes.
  std::byte* Take(size_t size) { return heap_->Allocate(size - 8); }

  // The cells' sizes, negative if free.
  std::vector<ptrdiff_t> Layout() const {
    std::vector<ptrdiff_t> sizes;
    heap_->ForEachExtent([&](Extent extent) {
      sizes.push_back(std::ssize(extent.bytes) * (extent.requested ? 1 : -1));
    });
    return sizes;
  }

  std::vector<std::byte> buffer_;
  std::unique_ptr<Allocator> heap_;
};

TEST_F(PoliciesTest, EachChoosesItsOwnHole) {
  constexpr std::array<size_t, 6> kHoles = {2048, 1536, 4096, 3072, 8192, 2560};
  struct Case {
    Policy policy;
    Order order;
    int hole;
  };
  for (const auto [policy, order, expected] :
       {Case{Policy::kFirstFit, Order::kAddress, 0},
        Case{Policy::kFirstFit, Order::kLifo, 5},
        Case{Policy::kImplicit, Order::kAddress, 0},
        Case{Policy::kNextFit, Order::kAddress, 2},
        Case{Policy::kBestFit, Order::kAddress, 1},
        Case{Policy::kBestFit, Order::kLifo, 1},
        Case{Policy::kSegregated, Order::kAddress, 1},
        Case{Policy::kWorstFit, Order::kAddress, 4},
        Case{Policy::kBetterFit, Order::kAddress, 5}}) {
    SCOPED_TRACE(kPolicyNames[static_cast<size_t>(policy)]);
    Start(policy, 32 * kKiB, order);
    std::vector<std::byte*> holes;
    for (const size_t size : kHoles) {
      holes.push_back(Take(size));
      Take(512);
    }
    for (std::byte* const hole : holes) heap_->Free(hole);
    // This passes over two holes, which next fit remembers.
    if (policy == Policy::kNextFit) heap_->Free(Take(4096));
    EXPECT_EQ(Take(1024), holes[expected]);
  }
}

TEST_F(PoliciesTest, AFreedCellJoinsWhicheverNeighboursAreFree) {
  struct Case {
    std::vector<int> freed;
    std::vector<ptrdiff_t> layout;
  };
  for (size_t policy = 0; static_cast<Policy>(policy) != Policy::kBuddy;
       ++policy) {
    for (const auto& [freed, layout] :
         {Case{{1}, {512, -1024, 2048, 512}}, Case{{0, 1}, {-1536, 2048, 512}},
          Case{{2, 1}, {512, -3072, 512}}, Case{{0, 2, 1}, {-3584, 512}}}) {
      Start(static_cast<Policy>(policy), 4096);
      const std::array cells = {Take(512), Take(1024), Take(2048), Take(512)};
      for (const int index : freed) heap_->Free(cells[index]);
      EXPECT_EQ(Layout(), layout) << kPolicyNames[policy];
    }
  }
}

TEST_F(PoliciesTest, BuddiesSplitInHalvesAndJoinOnlyEachOther) {
  Start(Policy::kBuddy, 4096);
  heap_->Free(Take(4096));
  std::byte* const small = Take(300);
  EXPECT_THAT(Layout(), testing::ElementsAre(512, -512, -1024, -2048));
  heap_->Free(small);
  const std::array cells = {Take(1024), Take(1024), Take(1024), Take(1024)};
  heap_->Free(cells[1]);
  heap_->Free(cells[2]);
  EXPECT_THAT(Layout(), testing::ElementsAre(1024, -1024, -1024, 1024));
  heap_->Free(cells[0]);
  heap_->Free(cells[3]);
  EXPECT_THAT(Layout(), testing::ElementsAre(-4096));
}

TEST_F(PoliciesTest, DeferredCellsWaitUntilTheHeapWouldGrow) {
  Start(Policy::kFirstFit, 1024, Order::kAddress, Coalescing::kDeferred);
  const std::array cells = {Take(512), Take(512)};
  for (std::byte* const cell : cells) heap_->Free(cell);
  EXPECT_THAT(Layout(), testing::ElementsAre(-512, -512));
  EXPECT_EQ(Take(512), cells[1]) << "first fit would choose the other";
  heap_->Free(cells[1]);
  EXPECT_EQ(Take(1024), cells[0]);
}

TEST_F(PoliciesTest, StatisticsDescribeBothKindsOfFragmentation) {
  Start(Policy::kBuddy, 4096);
  heap_->Free(Take(4096));
  heap_->Allocate(768);
  const Stats found = heap_->Measure();
  EXPECT_DOUBLE_EQ(found.utilization(), 768.0 / 4096);
  EXPECT_DOUBLE_EQ(found.internal_fragmentation(), 0.25);
  EXPECT_DOUBLE_EQ(found.external_fragmentation(), 1.0 / 3);
}

TEST_F(PoliciesTest, BetterFitSurvivesATreeThatIsOneLongPath) {
  Start(Policy::kBetterFit, 80 * kMiB);
  std::vector<std::byte*> holes;
  for (size_t i = 0; i < 3000; ++i) {
    holes.push_back(Take(1024 + (16 * i)));
    Take(512);
  }
  for (std::byte* const hole : holes) heap_->Free(hole);
  EXPECT_EQ(heap_->Check(), absl::OkStatus());
  EXPECT_EQ(Take(1024), holes[0]);
}

// The rule assumes that a cell's neighbours are free independently of its age,
// which holds roughly when the cell to free is chosen at random.
TEST_F(PoliciesTest, FirstFitFollowsTheFiftyPercentRule) {
  constexpr size_t kBlocks = 400;
  constexpr int kSamples = 10'000;
  for (const size_t sizes : {16, 1000}) {
    Start(Policy::kFirstFit, 8 * kMiB);
    heap_->Free(Take(8 * kMiB));
    std::mt19937 random(1);
    std::vector<std::byte*> live(kBlocks);
    double splits = 0;
    double free_blocks = 0;
    for (int step = -2 * kSamples; step < kSamples; ++step) {
      std::byte*& block = live[random() % kBlocks];
      heap_->Free(block);
      const size_t before = step < 0 ? 0 : heap_->Measure().free_blocks;
      block = Take(64 + (16 * (random() % sizes)));
      if (step < 0) continue;
      splits += heap_->Measure().free_blocks == before ? 1 : 0;
      free_blocks += static_cast<double>(before);
    }
    const double predicted = 0.5 * (splits / kSamples) * kBlocks;
    EXPECT_NEAR(free_blocks / kSamples / predicted, 1, 0.15)
        << "p = " << splits / kSamples;
  }
}

}  // namespace
}  // namespace gleaner::heap
