#include "gleaner/heap/arenas.h"

#include <array>
#include <atomic>
#include <cstring>
#include <random>
#include <thread>

#include "gtest/gtest.h"

namespace gleaner::heap {
namespace {

TEST(ArenasTest, ThreadsFreeEachOthersMemoryAndAllOfItComesBack) {
  Arenas arenas;
  std::array<Arena, 3> each = {Arena(arenas), Arena(arenas), Arena(arenas)};
  std::array<std::atomic<std::byte*>, 64> shelf{};
  const auto trade = [&](size_t index) {
    std::mt19937 random(index);
    for (int step = 0; step < 30'000; ++step) {
      const size_t size = 2 + (random() % 250);
      std::byte* const mine = each[index].Allocate(size);
      std::memset(mine, static_cast<int>(size), size);
      std::byte* const theirs = shelf[random() % shelf.size()].exchange(mine);
      if (theirs != nullptr) {
        ASSERT_EQ(theirs[static_cast<size_t>(*theirs) - 1], *theirs);
      }
      each[index].Free(theirs);
    }
  };
  {
    const std::array threads = {std::jthread(trade, 0), std::jthread(trade, 1),
                                std::jthread(trade, 2)};
  }
  for (std::byte* const memory : shelf) each[0].Free(memory);
  for (Arena& arena : each) {
    EXPECT_EQ(arena.allocator().usage().allocated, 0);
    EXPECT_LE(arena.allocator().usage().peak_mapped, size_t{2} << 20);
    EXPECT_EQ(arena.allocator().Check(), absl::OkStatus());
  }
}

TEST(ArenasTest, MemoryOutlivesItsArenaAndTheNextInheritsTheHeap) {
  int reports = 0;
  Arenas arenas({.on_misuse = [&](std::string_view /*text*/) { ++reports; }});
  Arena other(arenas);
  std::byte* const memory = Arena(arenas).Allocate(100);
  std::memset(memory, 0, 100);
  other.Free(memory + 32);
  other.Free(memory);
  other.Free(memory);
  EXPECT_EQ(reports, 2);
  EXPECT_EQ(Arena(arenas).Allocate(100), memory);
  EXPECT_EQ(other.Allocate(SIZE_MAX), nullptr);
}

}  // namespace
}  // namespace gleaner::heap
