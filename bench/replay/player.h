#ifndef GLEANER_BENCH_REPLAY_PLAYER_H_
#define GLEANER_BENCH_REPLAY_PLAYER_H_

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "bench/replay/trace.h"

namespace bench {

// Runs a trace on a Heap, which has Allocate(), Reallocate() and Free(). It
// allocates nothing of its own while it plays, so the Heap may be malloc's.
class Player {
 public:
  explicit Player(const Trace& trace)
      : trace_(trace), blocks_(trace.blocks), placements_(trace.steps.size()) {}

  // Plays once, filling each block and checking it before it changes. Throws
  // std::runtime_error if a block was disturbed or refused.
  template <typename Heap>
  void PlayChecked(Heap& heap) {
    for (size_t i = 0; i < trace_.steps.size(); ++i) {
      const Trace::Step& step = trace_.steps[i];
      const size_t old_size = blocks_[step.block].size();
      Verify(step.block, old_size);
      std::byte* const memory = Apply(heap, step);
      if (memory == nullptr && step.size > 0) {
        throw std::runtime_error("out of memory at operation " +
                                 std::to_string(i + 1));
      }
      const std::span block = placements_[i] =
          blocks_[step.block] = {memory, step.size};
      Verify(step.block, std::min(old_size, step.size));
      for (size_t at = old_size; at < block.size(); ++at) {
        block[at] = Pattern(step.block, at);
      }
    }
    for (size_t i = 0; i < blocks_.size(); ++i) Verify(i, blocks_[i].size());
    FreeAll(heap);
  }

  // Plays once, with nothing else. Returns how long it took.
  template <typename Heap>
  std::chrono::nanoseconds PlayTimed(Heap& heap) {
    const auto start = std::chrono::steady_clock::now();
    for (const Trace::Step& step : trace_.steps) {
      blocks_[step.block] = {Apply(heap, step), size_t{0}};
    }
    const auto end = std::chrono::steady_clock::now();
    FreeAll(heap);
    return end - start;
  }

  // Where each step of the last PlayChecked() left its block.
  std::span<const std::span<std::byte>> placements() const {
    return placements_;
  }

 private:
  static std::byte Pattern(size_t block, size_t offset) {
    return static_cast<std::byte>((block * 167) + (block >> 8) + offset +
                                  (offset >> 8));
  }

  template <typename Heap>
  std::byte* Apply(Heap& heap, const Trace::Step& step) {
    std::byte* const memory = blocks_[step.block].data();
    if (step.kind == Trace::Step::Kind::kAllocate) {
      return heap.Allocate(step.size);
    }
    if (step.kind == Trace::Step::Kind::kReallocate) {
      return heap.Reallocate(memory, step.size);
    }
    heap.Free(memory);
    return nullptr;
  }

  template <typename Heap>
  void FreeAll(Heap& heap) {
    for (std::span<std::byte>& block : blocks_) {
      heap.Free(std::exchange(block, {}).data());
    }
  }

  void Verify(size_t block, size_t size) const {
    for (size_t at = 0; at < size; ++at) {
      if (blocks_[block][at] != Pattern(block, at)) {
        throw std::runtime_error("a block's contents were disturbed");
      }
    }
  }

  const Trace& trace_;
  std::vector<std::span<std::byte>> blocks_;
  std::vector<std::span<std::byte>> placements_;
};

}  // namespace bench

#endif  // GLEANER_BENCH_REPLAY_PLAYER_H_
