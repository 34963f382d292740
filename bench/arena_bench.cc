// The throughput of one thread on an arena, and of two. One block in 64 is
// freed by the other thread.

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
  uint64_t random = 1;
  for ([[maybe_unused]] auto iteration : state) {
    random = (random * 6364136223846793005) + 1442695040888963407;
    std::byte*& block = blocks[random >> 54];
    arena.Free((random >> 20) % 64 == 0 ? mailbox.exchange(block) : block);
    block = arena.Allocate((random >> 33) % 512);
  }
  for (std::byte* const block : blocks) arena.Free(block);
  state.SetItemsProcessed(state.iterations());
}
BENCHMARK(AllocateAndFree)->Threads(1)->Threads(2)->UseRealTime();

}  // namespace

BENCHMARK_MAIN();
