// What every allocator promises, in every configuration.

#include "gleaner/heap/allocator.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

#include <algorithm>
#include <map>
#include <random>
#include <string>
#include <tuple>
#include <vector>

#include "base/align.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "heap/cell.h"
#include "heap/create.h"
#include "heap/poison.h"
#include "heap/system_pages.h"
#include "tests/support/fake_pages.h"

namespace gleaner::heap {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

constexpr size_t kCapacity = 4 * kMiB;

class AllocatorTest : public testing::TestWithParam<
                          std::tuple<size_t, Order, Coalescing, bool>> {
 protected:
  AllocatorTest() {
    const auto [policy, order, coalescing, buffered] = GetParam();
    AllocatorOptions options{.policy = static_cast<Policy>(policy),
                             .order = order,
                             .coalescing = coalescing,
                             .on_misuse = [this](std::string_view text) {
                               reports_.emplace_back(text);
                             }};
    if (buffered) options.buffer = std::span(buffer_).subspan(3);
    heap_ = CreateAllocator(options, pages_);
    if (!buffered) heap_->SetLimit(kCapacity);
  }

  test::FakePages pages_;
  std::vector<std::byte> buffer_{kCapacity};
  std::vector<std::string> reports_;
  std::unique_ptr<SearchableAllocator> heap_;
};

INSTANTIATE_TEST_SUITE_P(
    , AllocatorTest,
    testing::Combine(testing::Range(size_t{0}, kPolicyNames.size()),
                     testing::Values(Order::kAddress, Order::kLifo),
                     testing::Values(Coalescing::kImmediate,
                                     Coalescing::kDeferred),
                     testing::Bool()));

TEST_P(AllocatorTest, RandomUseAgreesWithAModel) {
  std::mt19937 random(1);
  std::map<std::byte*, std::string> model;
  std::vector<std::byte*> live;
  int refusals = 0;
  for (int step = 0; step < 6000; ++step) {
    const size_t size = random() % (size_t{2} << (random() % 18));
    const size_t alignment =
        random() % 4 == 0 ? size_t{1} << (random() % 14) : 16;
    const int action = live.empty() ? 0 : static_cast<int>(random() % 8);
    std::byte* old = nullptr;
    std::string contents;
    if (action >= 4) {
      std::swap(live[random() % live.size()], live.back());
      old = live.back();
      contents = model[old];
      ASSERT_TRUE(std::string_view(reinterpret_cast<char*>(old),
                                   contents.size()) == contents);
    }
    std::byte* memory = nullptr;
    if (action >= 6) {
      heap_->Free(old);
    } else if (memory = heap_->Reallocate(old, size, alignment);
               memory == nullptr) {
      ++refusals;
      continue;
    }
    if (old != nullptr) {
      model.erase(old);
      live.pop_back();
    }
    if (memory != nullptr) {
      ASSERT_EQ(AlignDown(memory, std::max<size_t>(alignment, 16)), memory);
      const size_t kept = std::min(size, contents.size());
      contents.resize(size, static_cast<char>(step));
      contents.copy(reinterpret_cast<char*>(memory) + kept, size - kept, kept);
      ASSERT_TRUE(model.emplace(memory, contents).second);
      live.push_back(memory);
    }
    if (step % 500 == 0) heap_->Trim();
    if (step % 50 != 0) continue;
    ASSERT_EQ(heap_->Check(), absl::OkStatus());
    auto expected = model.begin();
    heap_->ForEachExtent([&](Extent extent) {
      if (!extent.requested) return;
      EXPECT_EQ(extent.bytes.data() + 8, expected->first);
      EXPECT_EQ(extent.requested, expected++->second.size());
    });
    ASSERT_TRUE(expected == model.end());
  }
  EXPECT_GT(refusals, 0) << "the run should reach the limit";
  EXPECT_LE(heap_->usage().peak_mapped, kCapacity);
  for (std::byte* const memory : live) heap_->Free(memory);
  heap_->Trim();
  EXPECT_EQ(heap_->usage().allocated, 0);
  EXPECT_EQ(pages_.mapped, 0);
  EXPECT_NE(heap_->Allocate(kCapacity / 4), nullptr);
  EXPECT_THAT(reports_, ElementsAre());
}

TEST_P(AllocatorTest, TheAllocationsOfARunAreAdjacentAndAreFreedSingly) {
  const auto policy = static_cast<Policy>(std::get<0>(GetParam()));
  const bool is_buddy = policy == Policy::kBuddy;
  std::mt19937 random(1);
  std::vector<std::byte*> live;
  int short_runs = 0;
  for (int step = 0; step < 3000; ++step) {
    const size_t cell_size = 32 + (16 * (random() % 8));
    const heap::Run run = heap_->AllocateRun(24, cell_size - 8, Cell::kMaxRun);
    if (is_buddy) {
      EXPECT_EQ(run.count, 0);
      return;
    }
    if (run.count == 0) {
      const size_t mapped = heap_->usage().mapped;
      live.push_back(heap_->Allocate(cell_size - 8));
      ASSERT_EQ(heap_->usage().mapped, mapped) << "it should fill a hole";
      continue;
    }
    short_runs += run.count < Cell::kMaxRun ? 1 : 0;
    live.push_back(run.head);
    for (size_t i = 0; i < run.count; ++i) {
      std::byte* const memory = run.head + 32 + (i * cell_size);
      ASSERT_EQ(Cell::OfPayload(memory)->RequestedIfInUse(), cell_size - 8);
      ASSERT_EQ(Cell::OfPayload(memory)->number(), i);
      ASSERT_EQ(Cell::OfPayload(memory)->requested(), cell_size - 8);
      std::fill_n(memory, cell_size - 8, std::byte{0xFF});
      live.push_back(memory);
    }
    for (std::ranges::shuffle(live, random); live.size() > 200;
         live.pop_back()) {
      heap_->Free(live.back());
    }
    ASSERT_EQ(heap_->Check(), absl::OkStatus());
  }
  if (policy != Policy::kWorstFit) EXPECT_GT(short_runs, 0) << "in holes";
  for (std::byte* const memory : live) heap_->Free(memory);
  EXPECT_EQ(heap_->usage().allocated, 0);
  EXPECT_THAT(reports_, ElementsAre());
}

TEST_P(AllocatorTest, ImpossibleRequestsFailAndChangeNothing) {
  std::byte* const memory = heap_->Allocate(0);
  ASSERT_NE(memory, nullptr);
  for (const size_t size :
       {kCapacity, size_t{1} << 41, SIZE_MAX - 8, SIZE_MAX}) {
    EXPECT_EQ(heap_->Allocate(size), nullptr);
    EXPECT_EQ(heap_->Reallocate(memory, size), nullptr);
  }
  EXPECT_EQ(heap_->Allocate(8, 24), nullptr);
  EXPECT_EQ(heap_->Allocate(8, 0), nullptr);
  EXPECT_EQ(heap_->Measure().allocated_blocks, 1);
  EXPECT_EQ(heap_->Check(), absl::OkStatus());
}

TEST_P(AllocatorTest, ReallocationStaysInPlaceWhenTheNeighbourIsFree) {
  std::byte* const memory = heap_->Allocate(8000);
  EXPECT_EQ(heap_->Reallocate(memory, 100), memory);
  EXPECT_EQ(heap_->Reallocate(memory, 8000), memory);
}

TEST_P(AllocatorTest, MisuseIsReportedAndTheHeapStaysSound) {
  std::byte* const first = heap_->Allocate(100);
  std::byte* const second = heap_->Allocate(100);
  std::byte* const kept = heap_->Allocate(100);
  std::fill_n(kept, 100, std::byte{0});
  int local = 0;
  heap_->Free(first);
  heap_->Free(second);
  heap_->Free(nullptr);

  heap_->Free(second);
  EXPECT_EQ(heap_->Reallocate(first, 10), nullptr);
  heap_->Free(&local);
  heap_->Free(kept + 32);
  heap_->Free(kept + 1);
  EXPECT_THAT(
      reports_,
      ElementsAre(HasSubstr("double free"), HasSubstr("double free"),
                  HasSubstr("not in this allocator"),
                  HasSubstr("not the start"), HasSubstr("not the start")));
  EXPECT_EQ(heap_->Check(), absl::OkStatus());
  EXPECT_EQ(heap_->Measure().requested_bytes, 100);
}

TEST_P(AllocatorTest, TheCheckFindsAnOverrun) {
  std::byte* const memory = heap_->Allocate(24);
  heap_->Allocate(24);
  Unpoison({memory, 32});
  std::fill_n(memory, 32, std::byte{1});
  EXPECT_FALSE(heap_->Check().ok());
}

#ifdef __linux__
// A fault on a huge page can take milliseconds, so two must not come together.
TEST(ChunkTest, ItsFirstBlockLeavesItsLastHugePageUntouched) {
  const auto heap = Allocator::Create();
  ASSERT_NE(heap->Allocate(8 * kMiB), nullptr);
  std::byte* const first = heap->Allocate(64 * kKiB);
  std::byte* const last = AlignUp(first, kHugePageSize) + kHugePageSize;
  ASSERT_TRUE(heap->Contains(last + kHugePageSize - 1));
  std::vector<unsigned char> resident(kHugePageSize /
                                      SystemPages().page_size());
  ASSERT_EQ(mincore(last, kHugePageSize, resident.data()), 0);
  EXPECT_EQ(std::ranges::count(resident, 1), 0);
}
#endif

TEST(BufferTest, OneTooSmallForAnythingRefusesEverything) {
  std::array<std::byte, 40> buffer{};
  for (const size_t size : {0, 1, 40}) {
    EXPECT_EQ(Allocator::Create({.buffer = std::span(buffer).first(size)})
                  ->Allocate(1),
              nullptr);
  }
}

}  // namespace
}  // namespace gleaner::heap
