#include "heap/free_list_heap.h"

#include <algorithm>
#include <bit>
#include <cstddef>
#include <functional>
#include <new>
#include <span>

#include "absl/status/status.h"
#include "absl/strings/str_format.h"
#include "heap/align.h"
#include "heap/allocator.h"
#include "heap/cell.h"
#include "heap/page_source.h"
#include "heap/segregated_fit.h"

namespace gleaner::heap {
namespace {

constexpr size_t kMinChunkSize = 256 * kKiB;
constexpr size_t kMaxChunkSize = 4 * kMiB;

}  // namespace

// | Chunk | cell | cell | ... | sentinel tag |
struct FreeListHeap::Chunk {
  static constexpr size_t kHeaderSize = 24;

  std::byte* begin() { return reinterpret_cast<std::byte*>(this); }
  Cell* first() { return Cell::At(begin() + kHeaderSize); }

  Chunk* next;
  std::byte* end;
};

FreeListHeap::~FreeListHeap() {
  while (Chunk* const chunk = chunks_) {
    chunks_ = chunk->next;
    pages_.Unmap({chunk->begin(), chunk->end});
  }
}

std::byte* FreeListHeap::Allocate(size_t size, size_t alignment) {
  if (std::max(size, alignment) > SegregatedFit::kMaxSize / 4) return nullptr;
  size = Cell::SizeFor(size);
  alignment = std::max(alignment, kMinAlignment);

  using Search = SegregatedFit::Search;
  Cell* cell = index_.Find(size, alignment, Search::kQuick);
  if (cell == nullptr) cell = Grow(size, alignment);
  if (cell == nullptr) cell = index_.Find(size, alignment, Search::kExhaustive);
  if (cell == nullptr && usage_.allocated + size <= limit_) {
    // The room exists, in pieces: give them back and map it in one.
    Trim(0);
    cell = Grow(size, alignment);
  }
  return cell != nullptr ? Split(cell, size, alignment) : nullptr;
}

void FreeListHeap::Free(std::byte* memory) {
  Cell* first = Cell::OfPayload(memory);
  Cell* after = first->next();
  usage_.allocated -= first->size();
  if (first->follows_free()) {
    first = first->previous();
    index_.Remove(first);
  }
  if (after->is_free()) {
    index_.Remove(after);
    after = after->next();
  }
  AddFree(first->begin(), after->begin());
}

Cell* FreeListHeap::Grow(size_t size, size_t alignment) {
  // One page for the header, so that aligned cells can fill the rest.
  const size_t page = pages_.page_size();
  const size_t needed = page + AlignUp(size, page);
  const size_t room = AlignDown(limit_ - std::min(limit_, usage_.mapped), page);
  if (needed > room) return nullptr;

  // Chunks grow with the heap, so only a heap of some size gets huge pages.
  const size_t usual = page + std::clamp(std::bit_floor(usage_.mapped / 2),
                                         kMinChunkSize, kMaxChunkSize);
  const size_t wanted = std::clamp(usual, needed, room);
  std::span<std::byte> pages = pages_.Map(
      wanted,
      wanted > kHugePageSize ? std::max(alignment, kHugePageSize) : alignment);
  if (pages.empty() && needed < wanted) pages = pages_.Map(needed, alignment);
  if (pages.empty()) return nullptr;

  usage_.mapped += pages.size();
  usage_.peak_mapped = std::max(usage_.peak_mapped, usage_.mapped);
  chunks_ = new (pages.data()) Chunk{chunks_, pages.data() + pages.size()};
  Cell* const sentinel = Cell::MakeUsed(chunks_->end - Cell::kTagSize, 0);
  AddFree(chunks_->first()->begin(), sentinel->begin());
  return chunks_->first();
}

std::byte* FreeListHeap::Split(Cell* cell, size_t size, size_t alignment) {
  index_.Remove(cell);
  std::byte* const begin = cell->begin();
  std::byte* const end = cell->end();
  std::byte* const start = begin + cell->Fit(size, alignment).value_or(0);
  if (!Cell::CanLeave(Distance(start + size, end))) size = Distance(start, end);

  Cell::At(end)->set_follows_free(false);
  Cell* const used = Cell::MakeUsed(start, size);
  AddFree(begin, start);
  AddFree(start + size, end);
  usage_.allocated += size;
  return used->payload();
}

void FreeListHeap::AddFree(std::byte* begin, std::byte* end) {
  if (begin != end) index_.Insert(Cell::MakeFree(begin, Distance(begin, end)));
}

void FreeListHeap::Trim(size_t target) {
  // Whole chunks go first: cutting one up costs it its huge pages.
  for (const bool whole_chunks_only : {true, false}) {
    for (Chunk** link = &chunks_; *link != nullptr && usage_.mapped > target;) {
      bool carved = false;
      Cell* cell = (*link)->first();
      if (whole_chunks_only) {
        carved =
            cell->is_free() && cell->next()->is_sentinel() && Carve(link, cell);
      } else {
        for (; !cell->is_sentinel(); cell = cell->next()) {
          carved = cell->is_free() && Carve(link, cell);
          if (carved) break;
        }
      }
      if (!carved) link = &(*link)->next;
    }
  }
}

bool FreeListHeap::Carve(Chunk** link, Cell* cell) {
  const size_t page = pages_.page_size();
  Chunk* const chunk = *link;
  const Chunk before = *chunk;
  std::byte* const begin = cell->begin();
  std::byte* const end = cell->end();

  // The cells on the left need a new sentinel; those on the right, a header.
  const bool keeps_left = cell != chunk->first();
  const bool keeps_right = !cell->next()->is_sentinel();
  std::byte* low = chunk->begin();
  std::byte* high = before.end;
  if (keeps_left) {
    low = AlignUp(begin + Cell::kTagSize, page);
    if (!Cell::CanLeave(Distance(begin, low) - Cell::kTagSize)) low += page;
  }
  if (keeps_right) {
    high = AlignDown(end - Chunk::kHeaderSize, page);
    if (!Cell::CanLeave(Distance(high, end) - Chunk::kHeaderSize)) high -= page;
  }
  if (low >= high) return false;

  index_.Remove(cell);
  if (!pages_.Unmap({low, high})) {
    index_.Insert(cell);
    return false;
  }
  usage_.mapped -= Distance(low, high);

  *link = before.next;
  if (keeps_right) {
    *link = new (high) Chunk{*link, before.end};
    Cell::At(end)->set_follows_free(false);
    AddFree((*link)->first()->begin(), end);
  }
  if (keeps_left) {
    *chunk = {.next = *link, .end = low};
    *link = chunk;
    AddFree(begin, Cell::MakeUsed(low - Cell::kTagSize, 0)->begin());
  }
  return true;
}

bool FreeListHeap::Contains(const void* address) const {
  const std::less<const void*> less;
  for (Chunk* chunk = chunks_; chunk != nullptr; chunk = chunk->next) {
    if (!less(address, chunk) && less(address, chunk->end)) return true;
  }
  return false;
}

absl::Status FreeListHeap::Check() const {
  const auto corrupt = [](const Cell* cell, const char* problem) {
    return absl::InternalError(
        absl::StrFormat("the heap's cell at %p %s", cell, problem));
  };
  Usage found;
  size_t free_cells = 0;
  for (Chunk* chunk = chunks_; chunk != nullptr; chunk = chunk->next) {
    found.mapped += Distance(chunk->begin(), chunk->end);
    std::byte* const sentinel = chunk->end - Cell::kTagSize;
    for (Cell* cell = chunk->first(); cell->begin() != sentinel;
         cell = cell->next()) {
      if (cell->size() < Cell::kMinSize || cell->size() % kMinAlignment != 0 ||
          cell->size() > Distance(cell->begin(), sentinel)) {
        return corrupt(cell, "has an impossible size");
      }
      if (cell->next()->follows_free() != cell->is_free()) {
        return corrupt(cell, "disagrees with the next cell's tag");
      }
      if (!cell->is_free()) {
        found.allocated += cell->size();
      } else if (cell->follows_free() || cell->next()->previous() != cell) {
        return corrupt(cell, "is free but not coalesced or not tagged");
      } else {
        ++free_cells;
      }
    }
  }
  if (index_.CheckedCount() != free_cells) {
    return absl::InternalError("the heap's index does not match its cells");
  }
  if (found.mapped != usage_.mapped || found.allocated != usage_.allocated) {
    return absl::InternalError("the heap's totals do not match its cells");
  }
  return absl::OkStatus();
}

}  // namespace gleaner::heap
