#include "gleaner/heap/slabs.h"

#include <algorithm>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace gleaner::heap {
namespace {

class SlabsTest : public testing::Test {
 protected:
  std::vector<std::string> reports_;
  std::unique_ptr<Allocator> heap_ =
      Allocator::Create({.on_misuse = [this](std::string_view text) {
        reports_.emplace_back(text);
      }});
  std::unique_ptr<Slabs> slabs_ =
      Slabs::Create(*heap_, std::array<size_t, 4>{100, 8, 24, 4096}).value();
};

TEST_F(SlabsTest, SlotsOfTheSmallestFittingClassHaveNoHeaders) {
  for (const auto& [size, stride] :
       {std::pair{0, 8}, {9, 24}, {25, 104}, {4096, 4096}}) {
    std::byte* const first = slabs_->Allocate(size);
    EXPECT_EQ(slabs_->Allocate(size) - first, stride);
  }
  EXPECT_EQ(slabs_->Allocate(4097), nullptr);
}

TEST_F(SlabsTest, RandomUseKeepsContentsAndGivesEmptySlabsBack) {
  std::mt19937 random(1);
  std::vector<std::span<std::byte>> slots(5000);
  for (int step = 0; step < 50'000; ++step) {
    std::span<std::byte>& slot = slots[random() % slots.size()];
    ASSERT_EQ(std::ranges::count(slot, static_cast<std::byte>(slot.size())),
              slot.size());
    slabs_->Free(slot.data());
    const size_t size = random() % 110;
    slot = {slabs_->Allocate(size), size};
    std::ranges::fill(slot, static_cast<std::byte>(size));
  }
  for (const std::span<std::byte> slot : slots) slabs_->Free(slot.data());
  EXPECT_LE(heap_->Measure().allocated_blocks, 4);
  slabs_.reset();
  EXPECT_EQ(heap_->usage().allocated, 0);
  EXPECT_THAT(reports_, testing::IsEmpty());
}

TEST_F(SlabsTest, BadClassesAndBadFreesAreReported) {
  EXPECT_FALSE(Slabs::Create(*heap_, {}).ok());
  EXPECT_FALSE(Slabs::Create(*heap_, std::array<size_t, 2>{8, 0}).ok());
  EXPECT_FALSE(Slabs::Create(*heap_, std::array<size_t, 1>{4097}).ok());
  std::byte* const slot = slabs_->Allocate(24);
  slabs_->Free(slot + 8);
  slabs_->Free(slot);
  slabs_->Free(slot);
  slabs_->Free(this);
  EXPECT_THAT(reports_, testing::ElementsAre(
                            testing::HasSubstr("not the start"),
                            testing::HasSubstr("double free"),
                            testing::HasSubstr("not in this allocator")));
  EXPECT_NE(slabs_->Allocate(24), slabs_->Allocate(24));
}

TEST_F(SlabsTest, AnObjectCacheConstructsAndDestroysOnce) {
  struct alignas(16) Counted {
    explicit Counted(int* deaths) : deaths(deaths) {
      if (deaths == nullptr) throw std::invalid_argument("null");
    }
    ~Counted() { ++*deaths; }
    int* deaths;
  };
  ObjectCache<Counted> cache(*heap_);
  int deaths = 0;
  Counted* const object = cache.New(&deaths);
  cache.Delete(object);
  cache.Delete(object);
  EXPECT_EQ(deaths, 1);
  EXPECT_EQ(reports_.size(), 1);
  EXPECT_THROW(cache.New(nullptr), std::invalid_argument);
  EXPECT_EQ(cache.New(&deaths), object);
}

}  // namespace
}  // namespace gleaner::heap
