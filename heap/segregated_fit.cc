#include "heap/segregated_fit.h"

#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "heap/cell.h"

namespace gleaner::heap {
namespace {

constexpr size_t kQuickProbesPerBin = 4;

struct Links {
  Cell* previous;
  Cell* next;
};

Links& LinksOf(Cell* cell) {
  return *reinterpret_cast<Links*>(cell->payload());
}

// The size's exponent, then the three bits below its leading one.
size_t BinOf(size_t size) {
  const auto exponent = static_cast<size_t>(63 - std::countl_zero(size));
  return (exponent * 8) + ((size >> (exponent - 3)) & 7);
}

uint64_t BitOf(size_t bin) { return uint64_t{1} << (bin % 64); }

}  // namespace

void SegregatedFit::Insert(Cell* cell) {
  const size_t bin = BinOf(cell->size());
  LinksOf(cell) = {.previous = nullptr, .next = bins_[bin]};
  if (bins_[bin] != nullptr) LinksOf(bins_[bin]).previous = cell;
  bins_[bin] = cell;
  occupied_[bin / 64] |= BitOf(bin);
}

void SegregatedFit::Remove(Cell* cell) {
  const size_t bin = BinOf(cell->size());
  const auto [previous, next] = LinksOf(cell);
  (previous != nullptr ? LinksOf(previous).next : bins_[bin]) = next;
  if (next != nullptr) LinksOf(next).previous = previous;
  if (bins_[bin] == nullptr) occupied_[bin / 64] &= ~BitOf(bin);
}

Cell* SegregatedFit::Find(size_t size, size_t alignment, Search search) const {
  for (size_t bin = NextOccupied(BinOf(size)); bin < kBins;
       bin = NextOccupied(bin + 1)) {
    size_t probes = 0;
    for (Cell* cell = bins_[bin]; cell != nullptr; cell = LinksOf(cell).next) {
      if (cell->Fit(size, alignment)) return cell;
      if (search == Search::kQuick && ++probes == kQuickProbesPerBin) break;
    }
  }
  return nullptr;
}

size_t SegregatedFit::NextOccupied(size_t bin) const {
  for (; bin < kBins; bin = (bin | 63) + 1) {
    const uint64_t bits = occupied_[bin / 64] >> (bin % 64);
    if (bits != 0) return bin + static_cast<size_t>(std::countr_zero(bits));
  }
  return kBins;
}

std::optional<size_t> SegregatedFit::CheckedCount() const {
  size_t count = 0;
  for (size_t bin = NextOccupied(0); bin < kBins; bin = NextOccupied(bin + 1)) {
    if (bins_[bin] == nullptr) return std::nullopt;
    Cell* previous = nullptr;
    for (Cell* cell = bins_[bin]; cell != nullptr; cell = LinksOf(cell).next) {
      if (!cell->is_free() || BinOf(cell->size()) != bin ||
          LinksOf(cell).previous != previous) {
        return std::nullopt;
      }
      previous = cell;
      ++count;
    }
  }
  return count;
}

}  // namespace gleaner::heap
