#ifndef GLEANER_HEAP_INDEX_SEGREGATED_FIT_H_
#define GLEANER_HEAP_INDEX_SEGREGATED_FIT_H_

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>

#include "heap/cell.h"
#include "heap/chunks.h"

namespace gleaner::heap {

// Sixteen size bins to each power of two, and a two-level bitmap of the bins
// that are not empty (after Masmano et al., "TLSF", 2004). Every operation
// takes constant time.
class SegregatedFit {
 public:
  SegregatedFit(const AllocatorOptions& /*options*/, const Chunks& /*chunks*/) {
  }

  void Insert(Cell* cell) {
    const size_t bin = BinOf(cell->size());
    Cell* const next = std::exchange(bins_[bin], cell);
    cell->links() = {.previous = nullptr, .next = next};
    if (next != nullptr) {
      next->links().previous = cell;
      return;
    }
    occupied_[bin / 64] |= BitOf(bin);
    occupied_words_ |= BitOf(bin / 64);
  }

  void Remove(Cell* cell) {
    const auto [previous, next] = cell->links();
    if (next != nullptr) next->links().previous = previous;
    if (previous != nullptr) {
      previous->links().next = next;
      return;
    }
    const size_t bin = BinOf(cell->size());
    bins_[bin] = next;
    if (next != nullptr) return;
    occupied_[bin / 64] &= ~BitOf(bin);
    if (occupied_[bin / 64] == 0) occupied_words_ &= ~BitOf(bin / 64);
  }

  Cell* Find(size_t size, size_t alignment) const {
    for (size_t bin = NextOccupied(BinOf(size)); bin < kBins;
         bin = NextOccupied(bin + 1)) {
      Cell* cell = bins_[bin];
      for (int i = 0; i < kProbesPerBin && cell != nullptr; ++i) {
        if (cell->Fits(size, alignment)) return cell;
        cell = cell->links().next;
      }
    }
    return nullptr;
  }

  std::optional<size_t> CheckedCount() const {
    size_t count = 0;
    for (size_t bin = NextOccupied(0); bin < kBins;
         bin = NextOccupied(bin + 1)) {
      if (bins_[bin] == nullptr) return std::nullopt;
      Cell* previous = nullptr;
      for (Cell* cell = bins_[bin]; cell != nullptr;
           cell = cell->links().next, ++count) {
        if (!cell->is_free() || BinOf(cell->size()) != bin ||
            cell->links().previous != previous) {
          return std::nullopt;
        }
        previous = cell;
      }
    }
    return count;
  }

 private:
  static constexpr size_t kBins = 16 * 40;
  static constexpr int kProbesPerBin = 4;

  // The size's exponent, then the four bits below its leading one. A double has
  // them side by side, and converting beats scanning for a bit on AMD's cores.
  static size_t BinOf(size_t size) {
    const auto bits = [](size_t value) {
      const auto number = static_cast<double>(static_cast<int64_t>(value));
      return std::bit_cast<uint64_t>(number) >> 48;
    };
    return bits(size) - bits(Cell::kMinSize);
  }

  static uint64_t BitOf(size_t index) { return uint64_t{1} << (index % 64); }

  // The first bin from `bin` on that holds a cell, or kBins.
  size_t NextOccupied(size_t bin) const {
    if (const uint64_t bits = occupied_[bin / 64] >> (bin % 64); bits != 0) {
      return bin + static_cast<size_t>(std::countr_zero(bits));
    }
    const uint64_t words = occupied_words_ & (~uint64_t{1} << (bin / 64));
    if (words == 0) return kBins;
    const auto word = static_cast<size_t>(std::countr_zero(words));
    return (word * 64) + static_cast<size_t>(std::countr_zero(occupied_[word]));
  }

  uint64_t occupied_words_ = 0;
  std::array<uint64_t, (kBins / 64) + 1> occupied_{};
  std::array<Cell*, kBins> bins_{};
};

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_INDEX_SEGREGATED_FIT_H_
