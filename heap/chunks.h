#ifndef GLEANER_HEAP_CHUNKS_H_
#define GLEANER_HEAP_CHUNKS_H_

#include <cstddef>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "heap/cell.h"
#include "heap/page_source.h"

namespace gleaner::heap {

// | padding | cell | cell | ... | sentinel tag |
struct Chunk {
  // Puts the first payload on a multiple of Cell::kMinSize.
  static constexpr size_t kPadding = Cell::kMinSize - Cell::kTagSize;

  Cell* first() const { return Cell::At(begin + kPadding); }
  Cell* sentinel() const { return Cell::At(end - Cell::kTagSize); }
  bool Contains(const void* address) const {
    return reinterpret_cast<uintptr_t>(address) -
               reinterpret_cast<uintptr_t>(begin) <
           Distance(begin, end);
  }

  std::byte* begin = nullptr;
  std::byte* end = nullptr;
};

// The memory under a heap's cells: chunks of pages that come and go, or one
// chunk that grows into a caller's buffer.
class Chunks {
 public:
  // Uses `*buffer` in place of the pages, unless that is null.
  Chunks(PageSource& pages, const std::span<std::byte>* buffer);
  Chunks(const Chunks&) = delete;
  Chunks& operator=(const Chunks&) = delete;
  ~Chunks();

  // In address order.
  std::span<const Chunk> all() const { return chunks_; }

  // The chunk that holds `address`, until the next change; or null.
  const Chunk* Find(const void* address) const {
    return IsRecent(address) ? &recent_ : Search(address);
  }
  // Whether Find() needs no search.
  bool IsRecent(const void* address) const { return recent_.Contains(address); }

  // The first cell that `test` accepts, or null.
  template <typename Test>
  Cell* FindCell(Test test) const {
    for (const Chunk& chunk : chunks_) {
      for (Cell* cell = chunk.first(); !cell->is_sentinel();
           cell = cell->next()) {
        if (test(cell)) return cell;
      }
    }
    return nullptr;
  }

  bool is_buffer() const { return is_buffer_; }

  // Maps a chunk with room for one aligned cell. It has only its sentinel.
  std::optional<Chunk> Map(size_t size, size_t alignment);

  // Moves the buffer's sentinel `distance` bytes up or more, and returns it.
  // Null if there is no room.
  Cell* Extend(size_t distance);

  // Unmaps the inside of a chunk, which may cut it in two. The caller mends
  // the cells at the cuts. False if refused.
  bool Unmap(std::span<std::byte> pages);

  size_t page_size() const { return pages_.page_size(); }
  size_t mapped() const { return mapped_; }
  size_t peak_mapped() const { return peak_mapped_; }
  size_t limit() const { return limit_; }
  void set_limit(size_t limit) { limit_ = limit; }

 private:
  const Chunk* Search(const void* address) const;
  std::vector<Chunk>::const_iterator After(const void* address) const;
  bool ReserveEntry();
  void AddMapped(size_t bytes);
  size_t room() const { return limit_ - std::min(limit_, mapped_); }

  PageSource& pages_;
  const bool is_buffer_;
  std::byte* buffer_end_ = nullptr;
  std::vector<Chunk> chunks_;
  mutable Chunk recent_;
  size_t limit_ = std::numeric_limits<size_t>::max();
  size_t mapped_ = 0;
  size_t peak_mapped_ = 0;
};

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_CHUNKS_H_
