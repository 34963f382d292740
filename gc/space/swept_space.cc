#include "gc/space/swept_space.h"

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <span>
#include <utility>

#include "gc/object_model.h"
#include "gc/space/block.h"

namespace gleaner::gc {
namespace {

constexpr size_t kRoomyFreeBytes = Block::kSize / 8;

// Keeps one big request from sweeping the whole space.
constexpr size_t kSweepsBeforeGrowing = 8;

// Keeps one thread's big requests from hoarding the holes that others need.
constexpr ptrdiff_t kMostKeptBytes = 4 * Block::kSize;

}  // namespace

Bytes SweptSpace::SweepOrGrow(Sweeper& sweeper, size_t size) {
  sweepers_.PushBack(&sweeper);
  sweeper.mode_ = mode_;
  if (runs_.MayHave(size)) {
    ShareOut(sweeper, size);
    if (const Bytes run = sweeper.runs_.Take(size); !run.empty()) return run;
  }
  if (roomy_.empty()) SettleOverdue(kSweepsBeforeGrowing);
  if (const Bytes run = Sweep(sweeper, roomy_, size, kSweepsBeforeGrowing);
      !run.empty()) {
    return run;
  }
  if (Block* const block = Grow()) {
    sweeper.kept_ += std::ssize(block->payload());
    return block->payload();
  }
  if (has_overdue()) {
    SettleOverdue();
    return SweepOrGrow(sweeper, size);
  }
  const Bytes run = Sweep(sweeper, roomy_, size, blocks_);
  return run.empty() && !in_cycle() ? Sweep(sweeper, crowded_, size, blocks_)
                                    : run;
}

// About a block's worth, so that there is some left for the others.
void SweptSpace::ShareOut(Sweeper& sweeper, size_t size) {
  for (size_t bytes = 0; bytes < Block::kSize;) {
    const Bytes run = runs_.Take(size);
    if (run.empty()) return;
    Block::Of(run.data())->NoteChange();
    sweeper.runs_.Add(run);
    sweeper.kept_ += std::ssize(run);
    bytes += run.size();
  }
}

void SweptSpace::TakeBackRuns(Sweeper& sweeper) {
  runs_.TakeAll(sweeper.runs_);
  sweeper.kept_ = 0;
}

Bytes SweptSpace::Sweep(Sweeper& sweeper, List<Block>& blocks, size_t size,
                        size_t limit) {
  for (; limit > 0 && !blocks.empty(); --limit) {
    Block* const block = blocks.front();
    unsettled_.PushBack(block);
    sweeper.Sweep(block);
    if (const Bytes run = sweeper.runs_.Take(size); !run.empty()) return run;
  }
  return {};
}

Block* SweptSpace::Grow() {
  Block* const block = Block::Create(memory_);
  if (block == nullptr) return nullptr;
  block->ClearMarks();
  Adopt(block);
  return block;
}

bool SweptSpace::Lend(Sweeper& sweeper, size_t size) {
  if (sweeper.unswept_count_ == Sweeper::kMaxBlocks) return false;
  if (runs_.MayHave(size)) return false;
  if (roomy_.empty() && has_overdue()) return false;
  Block* const block = roomy_.empty() ? Grow() : roomy_.front();
  if (block == nullptr) return false;
  Unsettle(block);
  sweeper.unswept_[sweeper.unswept_count_++] = block;
  return true;
}

ptrdiff_t SweptSpace::Account(Sweeper& sweeper) {
  const ptrdiff_t taken = std::exchange(sweeper.taken_, 0);
  taken_in_cycle_ += static_cast<size_t>(taken);
  if (is_marking_new()) settled_bytes_ += static_cast<size_t>(taken);
  sweeper.kept_ -= taken;
  return taken;
}

void SweptSpace::Relieve(Sweeper& sweeper) {
  if (sweeper.kept_ > kMostKeptBytes) TakeBackRuns(sweeper);
}

void SweptSpace::Dismiss(Sweeper& sweeper) {
  Account(sweeper);
  for (Block* const block :
       std::span(sweeper.unswept_)
           .first(std::exchange(sweeper.unswept_count_, 0))) {
    if (block->counted_bytes == 0) {
      File(block);
    } else {
      roomy_.PushFront(block);
      block->state = Block::State::kSettled;
    }
  }
  TakeBackRuns(sweeper);
  sweeper.Unlink();
}

void SweptSpace::SetMode(Mode mode) {
  mode_ = mode;
  sweepers_.ForEach([&](Sweeper* sweeper) { sweeper->mode_ = mode; });
}

// Allocation goes on from where it was, not in what has just died behind it.
void SweptSpace::ResumeAtLastRest() {
  Block* const block = Block::Of(last_rest_);
  unsettled_.PushBack(block);
  block->state = Block::State::kPassed;
  block->ForEachFreeRun([&](Bytes run) {
    std::byte* const end = run.data() + run.size();
    if (end > last_rest_) runs_.Add({std::max(run.data(), last_rest_), end});
  });
}

void SweptSpace::Adopt(Block* block) {
  block->cycle = cycle_;
  ++blocks_;
  Unsettle(block);
}

void SweptSpace::Free(Bytes object) {
  Block::Unmark(object);
  Block* const block = Block::Of(object.data());
  if (block->state != Block::State::kChanged) Unsettle(block);
}

void SweptSpace::Unsettle(Block* block) {
  unsettled_.PushBack(block);
  block->state = Block::State::kChanged;
}

// Blocks whose runs suited no request go last, and so are swept last.
void SweptSpace::GatherAll(List<Block>& all) {
  unsettled_.ForEach([&](Block* block) {
    if (block->state == Block::State::kPassed) crowded_.PushBack(block);
  });
  for (List<Block>* list : {&unsettled_, &overdue_, &roomy_, &crowded_}) {
    if (list != &all) all.TakeAll(*list);
  }
}

void SweptSpace::ClearMarks() {
  GatherAll(unsettled_);
  unsettled_.ForEach([](Block* block) {
    block->state = Block::State::kChanged;
    block->counted_bytes = 0;
    block->ClearMarks();
  });
  settled_bytes_ = 0;
}

void SweptSpace::MarkNewcomers(Bytes objects) {
  if (!in_cycle()) return Block::Mark(objects);
  Block::Mark<Sharing::kShared>(objects);
  settled_bytes_ += objects.size();
}

const List<Block>& SweptSpace::ReopenSparse(size_t free_bytes) {
  unsettled_.ForEach([&](Block* block) { File(block); });
  for (const List<Block>* list : {&crowded_, &roomy_}) {
    list->ForEach([&](Block* block) {
      if (block->counted_bytes + free_bytes <= Block::PayloadSize()) {
        Unsettle(block);
      }
    });
  }
  return unsettled_;
}

void SweptSpace::Settle() {
  if (in_cycle()) return;
  runs_.Clear();
  sweepers_.ForEach([](Sweeper* sweeper) {
    sweeper->runs_.Clear();
    sweeper->kept_ = 0;
    sweeper->unswept_count_ = 0;
    sweeper->Unlink();
  });
  unsettled_.ForEach([&](Block* block) {
    settled_bytes_ -=
        std::exchange(block->counted_bytes, block->CountMarkedBytes());
    settled_bytes_ += block->counted_bytes;
    File(block);
  });
  if (memory_.delays_reuse() && last_rest_ != nullptr) ResumeAtLastRest();
}

void SweptSpace::File(Block* block) {
  if (block->counted_bytes == 0) {
    --blocks_;
    if (Block::Of(last_rest_) == block) last_rest_ = nullptr;
    block->Destroy(memory_);
    return;
  }
  if (memory_.scrubs()) {
    block->ForEachFreeRun([&](Bytes run) { memory_.Scrub(run); });
  }
  // Runs that suited no request are not swept again and again.
  const bool roomy =
      block->state == Block::State::kChanged &&
      Block::PayloadSize() - block->counted_bytes >= kRoomyFreeBytes;
  (roomy ? roomy_ : crowded_).PushBack(block);
  block->state = Block::State::kSettled;
  if (roomy && cycle_ != nullptr) {
    block->free_runs = nullptr;
    block->ForEachFreeRun(
        [&](Bytes run) { FreeRuns::Chain(run, block->free_runs); });
  }
}

size_t SweptSpace::StartCycle(bool born_marked) {
  SettleOverdue();
  size_t free_bytes = 0;
  for (const List<Block>* list : {&roomy_, &crowded_, &unsettled_}) {
    list->ForEach([&](Block* block) {
      if (list == &roomy_) {
        free_bytes += Block::PayloadSize() - block->counted_bytes;
      }
      block->ClearMarks();
    });
  }
  SetMode(born_marked ? Mode::kMarksNew : Mode::kInCycle);
  settled_before_cycle_ = settled_bytes_;
  taken_in_cycle_ = 0;
  return free_bytes;
}

void SweptSpace::EndCycle(size_t marked_bytes) {
  SetMode(ModeBetweenCycles());
  settled_bytes_ += marked_bytes - settled_before_cycle_;
  last_rest_ = nullptr;
  GatherAll(overdue_);
}

void SweptSpace::SettleOverdue(size_t most_blocks) {
  for (; most_blocks > 0 && has_overdue(); --most_blocks) {
    Block* const block = overdue_.front();
    block->counted_bytes = block->CountMarkedBytes();
    block->state = Block::State::kChanged;
    File(block);
  }
}

}  // namespace gleaner::gc
