#ifndef GLEANER_HEAP_SEGREGATED_FIT_H_
#define GLEANER_HEAP_SEGREGATED_FIT_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "heap/cell.h"

namespace gleaner::heap {

// An index of free cells: eight size bins to each power of two, and a bitmap of
// the bins that are not empty (after Masmano et al., "TLSF", 2004).
class SegregatedFit {
 public:
  // Cells are smaller than this.
  static constexpr size_t kMaxSize = size_t{1} << 47;

  enum class Search : uint8_t {
    kQuick,       // Constant time; may miss a cell that only just fits.
    kExhaustive,  // Misses nothing.
  };

  void Insert(Cell* cell);
  void Remove(Cell* cell);

  // A small cell that fits, still in the index, or null.
  Cell* Find(size_t size, size_t alignment, Search search) const;

  // The number of cells, or nothing if the index is inconsistent.
  std::optional<size_t> CheckedCount() const;

 private:
  static constexpr size_t kBins = 384;

  // The first bin from `bin` on that holds a cell, or kBins.
  size_t NextOccupied(size_t bin) const;

  std::array<Cell*, kBins> bins_{};
  std::array<uint64_t, kBins / 64> occupied_{};
};

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_SEGREGATED_FIT_H_
