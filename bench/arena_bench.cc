// The throughput of one thread on an arena, and of two. Of 1024 blocks,
// `swapped` go through a mailbox that the threads share before they are freed.

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>

#include "benchmark/benchmark.h"
#include "gleaner/heap/arenas.h"

namespace {

void AllocateAndFree(benchmark::State& state) {
  static gleaner::heap::Arenas arenas;
  static std::atomic<std::byte*> mailbox = nullptr;
  gleaner::heap::Arena arena(arenas);
  std::array<std::byte*, 1024> blocks{};
  const auto swapped = static_cast<uint64_t>(state.range(0));
  uint64_t random = 1;
  for ([[maybe_unused]] auto iteration : state) {
    random = (random * 6364136223846793005) + 1442695040888963407;
    std::byte*& block = blocks[random >> 54];
    arena.Free((random >> 20) % 1024 < swapped ? mailbox.exchange(block)
                                               : block);
    block = arena.Allocate((random >> 33) % 512);
  }
  for (std::byte* const block : blocks) arena.Free(block);
  state.SetItemsProcessed(state.iterations());
}
BENCHMARK(AllocateAndFree)
    ->ArgName("swapped")
    ->Arg(0)
    ->Arg(16)
    ->Threads(1)
    ->Threads(2)
    ->UseRealTime();

}  // namespace

BENCHMARK_MAIN();
