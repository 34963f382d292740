#ifndef GLEANER_HEAP_FREE_LIST_HEAP_H_
#define GLEANER_HEAP_FREE_LIST_HEAP_H_

#include <cstddef>
#include <cstdint>
#include <limits>

#include "absl/status/status.h"
#include "heap/allocator.h"
#include "heap/cell.h"
#include "heap/page_source.h"
#include "heap/segregated_fit.h"

namespace gleaner::heap {

// Splits and coalesces cells in chunks of pages that it maps as needed.
//
// Trim() can unmap the inside of any free cell, which cuts its chunk in two.
// So a few scattered cells never keep the limit from being spent elsewhere.
class FreeListHeap final : public Allocator {
 public:
  explicit FreeListHeap(PageSource& pages) : pages_(pages) {}
  FreeListHeap(const FreeListHeap&) = delete;
  FreeListHeap& operator=(const FreeListHeap&) = delete;
  ~FreeListHeap() override;

  std::byte* Allocate(size_t size, size_t alignment) override;
  void Free(std::byte* memory) override;
  void SetLimit(size_t limit) override { limit_ = limit; }
  void Trim(size_t target) override;
  bool Contains(const void* address) const override;
  Usage usage() const override { return usage_; }
  absl::Status Check() const override;

 private:
  struct Chunk;

  // Maps a chunk and returns its one cell, which fits the request, or null.
  Cell* Grow(size_t size, size_t alignment);

  // Takes `size` aligned bytes out of a free cell and frees the rest.
  std::byte* Split(Cell* cell, size_t size, size_t alignment);

  // Makes [begin, end) a free cell, unless it is empty.
  void AddFree(std::byte* begin, std::byte* end);

  // Unmaps the whole pages of a free cell in the chunk `*link`, and relinks
  // what remains of the chunk. False if nothing changed.
  bool Carve(Chunk** link, Cell* cell);

  PageSource& pages_;
  SegregatedFit index_;
  Chunk* chunks_ = nullptr;
  size_t limit_ = std::numeric_limits<size_t>::max();
  Usage usage_;
};

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_FREE_LIST_HEAP_H_
