#include "heap/free_list_heap.h"

#include <algorithm>
#include <random>
#include <span>
#include <vector>

#include "gtest/gtest.h"
#include "tests/support/fake_pages.h"

namespace gleaner::heap {
namespace {

TEST(FreeListHeapTest, RandomUseKeepsContentsAlignmentAndTheLimit) {
  test::FakePages pages;
  FreeListHeap heap(pages);
  heap.SetLimit(4 * kMiB);
  std::mt19937 random(1);
  std::vector<std::span<std::byte>> live;
  for (int step = 0; step < 20'000; ++step) {
    const size_t size = random() % (size_t{2} << (random() % 17));
    const size_t alignment = size_t{1} << (random() % 14);
    if (std::byte* const memory = heap.Allocate(size, alignment)) {
      ASSERT_EQ(AlignDown(memory, alignment), memory);
      std::ranges::fill(live.emplace_back(memory, size),
                        static_cast<std::byte>(size));
    }
    if (random() % 16 != 0 && !live.empty()) {
      std::swap(live[random() % live.size()], live.back());
      ASSERT_EQ(std::ranges::count(live.back(),
                                   static_cast<std::byte>(live.back().size())),
                live.back().size());
      heap.Free(live.back().data());
      live.pop_back();
    }
    if (step % 500 == 0) heap.Trim(0);
    if (step % 100 == 0) ASSERT_EQ(heap.Check(), absl::OkStatus());
  }
  EXPECT_LE(pages.peak_mapped, 4 * kMiB);
  for (const std::span<std::byte> memory : live) heap.Free(memory.data());
  heap.Trim(0);
  EXPECT_EQ(pages.mapped, 0);
}

}  // namespace
}  // namespace gleaner::heap
