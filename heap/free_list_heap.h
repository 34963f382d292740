#ifndef GLEANER_HEAP_FREE_LIST_HEAP_H_
#define GLEANER_HEAP_FREE_LIST_HEAP_H_

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <optional>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_format.h"
#include "base/check.h"
#include "gleaner/heap/allocator.h"
#include "gleaner/internal/compiler.h"
#include "heap/cell.h"
#include "heap/chunks.h"
#include "heap/create.h"
#include "heap/free_cells.h"
#include "heap/quick_lists.h"

namespace gleaner::heap {

// Every allocator: cells in chunks, with one Index and one rule of Sizes.
//
// Trim() can unmap the inside of any free range, which cuts its chunk in two.
// So a few scattered cells never keep the limit from being spent elsewhere.
template <typename Index, typename Sizes>
class FreeListHeap final : public SearchableAllocator {
 public:
  FreeListHeap(AllocatorOptions options, PageSource& pages)
      : SearchableAllocator(std::move(options.on_misuse)),
        chunks_(pages, options.buffer ? &*options.buffer : nullptr),
        quick_(options.coalescing),
        cells_(options, chunks_) {}

  // This and Free() each have a copy of their work for the usual case, in which
  // the compiler drops the alignment arithmetic and the calls to a sanitizer.
  GLEANER_INTERNAL_FLATTEN std::byte* Allocate(size_t size,
                                               size_t alignment) override {
    if (alignment != kMinAlignment || IsPoisoning()) [[unlikely]] {
      return AllocateOutOfLine(size, alignment);
    }
    return DoAllocate(size, kMinAlignment);
  }

  std::byte* Reallocate(void* memory, size_t size, size_t alignment) override {
    if (memory == nullptr) return Allocate(size, alignment);
    if (!IsInUse(memory) || !IsPossible(size, alignment)) return nullptr;
    Cell* const cell = Cell::OfPayload(memory);
    if (ResizeInPlace(cell, size, alignment)) return cell->payload();
    std::byte* const moved = Allocate(size, alignment);
    if (moved == nullptr) return nullptr;
    std::memcpy(moved, memory, std::min(size, cell->requested()));
    Free(memory);
    return moved;
  }

  GLEANER_INTERNAL_FLATTEN void Free(void* memory) override {
    if (memory == nullptr) return;
    if (IsPoisoning() || !chunks_.IsRecent(Cell::OfPayload(memory)))
        [[unlikely]] {
      return FreeOutOfLine(memory);
    }
    DoFree(memory);
  }

  Run AllocateRun(size_t head_size, size_t size, size_t most) override;

  void SetLimit(size_t limit) override { chunks_.set_limit(limit); }

  void Trim(size_t target) override {
    CoalesceDeferred();
    if (chunks_.is_buffer()) return;
    // Whole chunks go first: cutting one up costs it its huge pages.
    for (const bool whole_chunks_only : {true, false}) {
      for (size_t i = 0;
           i < chunks_.all().size() && chunks_.mapped() > target;) {
        if (!TrimChunk(chunks_.all()[i], whole_chunks_only)) ++i;
      }
    }
  }

  bool Contains(const void* address) const override {
    return chunks_.Find(address) != nullptr;
  }

  std::span<std::byte> AllocationAt(const void* address) const override {
    const Chunk* const chunk = chunks_.Find(address);
    if (chunk == nullptr) return {};
    Cell* cell = chunk->first();
    while (!cell->is_sentinel() && cell->end() <= address) cell = cell->next();
    if (cell->is_sentinel() || !cell->is_in_use()) return {};
    return {cell->payload(), cell->requested()};
  }

  Usage usage() const override {
    return {allocated_, chunks_.mapped(), chunks_.peak_mapped()};
  }

  void ForEachExtent(absl::FunctionRef<void(Extent)> visit) const override {
    chunks_.FindCell([&](Cell* cell) {
      visit({{cell->begin(), cell->end()},
             cell->is_in_use() ? std::optional(cell->requested())
                               : std::nullopt});
      return false;
    });
  }

  absl::Status Check() const override;

 private:
  using Cells = FreeCells<Index, Sizes>;

  static bool IsPossible(size_t size, size_t alignment) {
    return (size | alignment) < Cell::kMaxSize / 4 && alignment != 0 &&
           (alignment & (alignment - 1)) == 0;
  }

  // Reports it if not.
  bool IsInUse(void* memory) const {
    const Chunk* const chunk = chunks_.Find(Cell::OfPayload(memory));
    if (chunk != nullptr &&
        reinterpret_cast<uintptr_t>(memory) % kMinAlignment == 0 &&
        memory != chunk->end && Cell::OfPayload(memory)->is_in_use() &&
        (!internal::kChecked || in_use_.contains(memory))) [[likely]] {
      return true;
    }
    Diagnose(memory);
    return false;
  }

  GLEANER_INTERNAL_NOINLINE GLEANER_INTERNAL_COLD void Diagnose(
      void* memory) const {
    const Cell* const cell = Cell::OfPayload(memory);
    if (!Contains(memory) || !Contains(cell)) {
      return Report(Misuse::kForeign, memory);
    }
    const bool was_a_cell =
        reinterpret_cast<uintptr_t>(memory) % kMinAlignment == 0 &&
        cell->is_sealed() && !cell->is_in_use();
    Report(was_a_cell ? Misuse::kFreed : Misuse::kInterior, memory);
  }

  std::byte* HandOut(Cell* cell) {
    if constexpr (internal::kChecked) in_use_.insert(cell->payload());
    allocated_ += cell->size();
    return cell->payload();
  }

  GLEANER_INTERNAL_NOINLINE void Release(Range range) { cells_.Release(range); }

  void CoalesceDeferred() {
    quick_.Flush([&](Cell* cell) { Release(Cells::RangeOf(cell)); });
  }

  std::byte* DoAllocate(size_t requested, size_t alignment) {
    if (!IsPossible(requested, alignment)) return nullptr;
    const size_t size = Sizes::Round(Cell::SizeFor(requested));
    if (alignment <= kMinAlignment) {
      if (Cell* const cell = quick_.Pop(size)) {
        return HandOut(Cell::MakeUsed(cell->begin(), size, requested,
                                      cell->follows_free()));
      }
    }
    alignment = std::max(alignment, Sizes::AlignmentOf(size));
    Cell* const cell = cells_.index().Find(size, alignment);
    if (cell == nullptr) return AllocateInNewRoom(size, alignment, requested);
    return HandOut(cells_.Take(cell, Cell::GapAt(cell->begin(), alignment),
                               size, requested));
  }

  GLEANER_INTERNAL_NOINLINE std::byte* AllocateOutOfLine(size_t size,
                                                         size_t alignment) {
    return DoAllocate(size, alignment);
  }

  GLEANER_INTERNAL_NOINLINE std::byte* AllocateInNewRoom(size_t size,
                                                         size_t alignment,
                                                         size_t requested) {
    const std::optional<Range> range = MakeRoom(size, alignment);
    if (!range) return nullptr;
    return HandOut(cells_.Split(*range, Cell::GapAt(range->begin, alignment),
                                size, requested));
  }

  void DoFree(void* memory) {
    if (!IsInUse(memory)) return;
    Cell* const cell = Cell::OfPayload(memory);
    if constexpr (internal::kChecked) in_use_.erase(memory);
    GLEANER_DCHECK(cell->size() <= allocated_);
    allocated_ -= cell->size();
    hopeless_ = false;
    cell->Retire();
    if (!quick_.Push(cell)) cells_.Release(Cells::RangeOf(cell));
  }

  GLEANER_INTERNAL_NOINLINE void FreeOutOfLine(void* memory) { DoFree(memory); }

  Range Claim(Cell* cell) {
    GLEANER_DCHECK(cell->is_free());
    cells_.index().Remove(cell);
    return Cells::RangeOf(cell);
  }

  std::optional<Range> MakeRoom(size_t size, size_t alignment) {
    if (quick_.bytes() > 0) {
      CoalesceDeferred();
      if (Cell* const cell = cells_.index().Find(size, alignment)) {
        return Claim(cell);
      }
    }
    // Free memory that is in pieces too small for a big request makes way for
    // it. The request's size pays for the walk.
    if (size >= std::max(kMiB, chunks_.mapped() / 16) &&
        chunks_.mapped() - allocated_ > size) {
      Trim(chunks_.mapped() - size);
    }
    if (const std::optional<Range> range = Grow(size, alignment)) return range;

    // The last resorts take linear time, so they are not repeated in vain.
    if (hopeless_ && size >= refused_size_ && alignment >= refused_alignment_) {
      return std::nullopt;
    }
    if (Cell* const cell = chunks_.FindCell([&](Cell* candidate) {
          return candidate->is_free() && candidate->Fits(size, alignment);
        })) {
      return Claim(cell);
    }
    if (allocated_ + size <= chunks_.limit()) {
      // The room exists, in pieces: give them back and map it in one.
      Trim(0);
      if (const std::optional<Range> range = Grow(size, alignment)) {
        return range;
      }
    }
    hopeless_ = true;
    refused_size_ = size;
    refused_alignment_ = alignment;
    return std::nullopt;
  }

  std::optional<Range> Grow(size_t size, size_t alignment) {
    if (!chunks_.is_buffer()) {
      const std::optional<Chunk> chunk = chunks_.Map(size, alignment);
      if (!chunk) return std::nullopt;
      hopeless_ = false;
      return Range{chunk->first()->begin(), chunk->sentinel()->begin(), false};
    }
    if (chunks_.all().empty()) return std::nullopt;
    Range top = Cells::RangeOf(chunks_.all()[0].sentinel());
    cells_.AbsorbBelow(top);
    if (Extend(top, Cell::GapAt(top.begin, alignment) + size)) return top;
    Release(top);
    return std::nullopt;
  }

  // Makes a range at the top of the buffer at least `size` bytes long.
  bool Extend(Range& top, size_t size) {
    if (size <= top.size()) return true;
    Cell* const sentinel = chunks_.Extend(size - top.size());
    if (sentinel != nullptr) top.end = sentinel->begin();
    return sentinel != nullptr;
  }

  bool ResizeInPlace(Cell* cell, size_t requested, size_t alignment) {
    const size_t size = Sizes::Round(Cell::SizeFor(requested));
    const size_t old_size = cell->size();
    if (Cell::GapAt(cell->begin(),
                    std::max(alignment, Sizes::AlignmentOf(size))) != 0) {
      return false;
    }
    Range range = Cells::RangeOf(cell);
    if (size > old_size) {
      Cell* const obstacle = Cells::SkipFree(range.end);
      const bool at_top = chunks_.is_buffer() && obstacle->is_sentinel();
      if (!at_top && Distance(range.begin, obstacle->begin()) < size) {
        return false;
      }
      cells_.AbsorbAbove(range);
      if (!Extend(range, size)) {
        Release({cell->end(), range.end, false});
        return false;
      }
    } else {
      Poison({range.begin + size, range.end});
      hopeless_ = false;
    }
    allocated_ += cells_.Split(range, 0, size, requested)->size() - old_size;
    return true;
  }

  // Unmaps the first free range in `chunk` that has whole pages. False if
  // there is none.
  bool TrimChunk(Chunk chunk, bool only_if_empty) {
    for (Cell* cell = chunk.first(); !cell->is_sentinel();
         cell = cell->next()) {
      Cell* const used = Cells::SkipFree(cell->begin());
      if (only_if_empty && !used->is_sentinel()) break;
      if (used != cell && Carve(chunk, cell, used)) return true;
      if (used->is_sentinel()) break;
      cell = used;
    }
    return false;
  }

  bool Carve(Chunk chunk, Cell* first_free, Cell* used);

  Chunks chunks_;
  QuickLists quick_;
  Cells cells_;
  size_t allocated_ = 0;
  bool hopeless_ = false;  // Nothing was freed since this request was refused:
  size_t refused_size_ = 0;
  size_t refused_alignment_ = 0;
  absl::flat_hash_set<const void*> in_use_;  // Only in checked mode.
};

template <typename Index, typename Sizes>
Run FreeListHeap<Index, Sizes>::AllocateRun(size_t head_size, size_t size,
                                            size_t most) {
  GLEANER_DCHECK(most >= 2 && most <= Cell::kMaxRun);
  if (!Sizes::kAlwaysMerges) return {};
  const size_t head = Cell::SizeFor(head_size);
  const size_t each = Cell::SizeFor(size);
  Cell* const hole = cells_.index().Find(each, kMinAlignment);
  if (hole != nullptr && hole->size() < head + (2 * each)) return {};
  const std::optional<Range> range =
      hole != nullptr ? Claim(hole) : Grow(head + (most * each), kMinAlignment);
  if (!range) return {};
  size_t count = std::min(most, (range->size() - head) / each);
  if (!Cell::CanLeave(range->size() - head - (count * each))) --count;

  cells_.Split(*range, 0, head + (count * each), 0);
  for (size_t i = 0; i < count; ++i) {
    HandOut(Cell::MakeInRun(range->begin + head + (i * each), each, i));
  }
  return {HandOut(Cell::MakeUsed(range->begin, head, head_size,
                                 range->follows_free)),
          count};
}

template <typename Index, typename Sizes>
bool FreeListHeap<Index, Sizes>::Carve(Chunk chunk, Cell* first_free,
                                       Cell* used) {
  const size_t page = chunks_.page_size();
  std::byte* const begin = first_free->begin();
  std::byte* const end = used->begin();

  // The cells on the left need a new sentinel; those on the right, padding.
  const bool keeps_left = first_free != chunk.first();
  const bool keeps_right = !used->is_sentinel();
  std::byte* low = chunk.begin;
  std::byte* high = chunk.end;
  if (keeps_left) {
    low = AlignUp(begin + Cell::kTagSize, page);
    if (!Cell::CanLeave(Distance(begin, low) - Cell::kTagSize)) low += page;
  }
  if (keeps_right) {
    high = AlignDown(end - Chunk::kPadding, page);
    if (!Cell::CanLeave(Distance(high, end) - Chunk::kPadding)) high -= page;
  }
  if (low >= high) return false;

  Range range{begin, begin, false};
  cells_.AbsorbAbove(range);
  if (!chunks_.Unmap({low, high})) {
    Release(range);
    return false;
  }
  if (keeps_left) {
    Release({begin, Cell::MakeSentinel(low - Cell::kTagSize)->begin(), false});
  }
  if (keeps_right) {
    used->set_follows_free(false);
    Release({high + Chunk::kPadding, end, false});
  }
  return true;
}

template <typename Index, typename Sizes>
absl::Status FreeListHeap<Index, Sizes>::Check() const {
  const auto corrupt = [](const Cell* cell, const char* problem) {
    return absl::InternalError(
        absl::StrFormat("the heap's cell at %p %s", cell, problem));
  };
  size_t allocated = 0;
  size_t deferred = 0;
  size_t free_cells = 0;
  for (const Chunk& chunk : chunks_.all()) {
    for (Cell* cell = chunk.first(); cell != chunk.sentinel();
         cell = cell->next()) {
      if (!cell->is_sealed() || cell->size() < Cell::kMinSize ||
          cell->size() > Distance(cell->begin(), chunk.sentinel()->begin())) {
        return corrupt(cell,
                       "was overwritten, perhaps from the block before it");
      }
      Cell* const next = cell->next();
      if (!next->is_sealed()) continue;
      if (next->follows_free() != cell->is_free()) {
        return corrupt(cell, "disagrees with the next cell's tag");
      }
      if (!cell->is_free()) {
        (cell->is_deferred() ? deferred : allocated) += cell->size();
        continue;
      }
      ++free_cells;
      if (Cell::Before(cell->end()) != cell) {
        return corrupt(cell, "was written while free");
      }
      if (Sizes::FirstPiece(cell->begin(), cell->end()) != cell->size() ||
          (next->is_free() &&
           Sizes::Merges(cell->begin(), cell->end(), next->end()))) {
        return corrupt(cell,
                       "is free, but not split or coalesced as it should be");
      }
    }
  }
  if (cells_.index().CheckedCount() != free_cells) {
    return absl::InternalError("the heap's index does not match its cells");
  }
  if (allocated != allocated_ || deferred != quick_.bytes()) {
    return absl::InternalError("the heap's totals do not match its cells");
  }
  return absl::OkStatus();
}

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_FREE_LIST_HEAP_H_
