#ifndef GLEANER_GC_SPACE_MARK_BITMAP_H_
#define GLEANER_GC_SPACE_MARK_BITMAP_H_

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>

#include "base/check.h"
#include "gleaner/internal/compiler.h"

namespace gleaner::gc {

// Whether other threads may be marking at the same time.
enum class Sharing : uint8_t { kSolo, kShared };

// A bit for each word of a block. Uninitialised until Reset().
//
// Atomic accesses are relaxed: a mark only decides who scans an object, and
// the object itself was published before marking began.
class MarkBitmap {
 public:
  static constexpr size_t kBits = 8192;
  // A gap is a run of fewer clear bits than this, with a set bit on each side.
  static constexpr size_t kGapLimit = 8;

  void Reset() { words_.fill(0); }

  bool Test(size_t bit) const {
    GLEANER_DCHECK(bit < kBits);
    auto& word = const_cast<uint64_t&>(words_[bit / 64]);
    return ((Load<Sharing::kShared>(word) >> (bit % 64)) & 1) != 0;
  }
  GLEANER_INTERNAL_INLINE void Prefetch(size_t bit) const {
    GLEANER_INTERNAL_PREFETCH_TO_WRITE(&words_[bit / 64]);
  }

  // Sets `count` bits from `first` on, unless the first is set. `count` is not
  // zero. Of several threads that try, one succeeds.
  template <Sharing kSharing>
  GLEANER_INTERNAL_INLINE bool TrySet(size_t first, size_t count) {
    GLEANER_DCHECK(count > 0 && first + count <= kBits);
    const uint64_t bit = uint64_t{1} << (first % 64);
    uint64_t& word = words_[first / 64];
    uint64_t before = Load<kSharing>(word);
    if ((before & bit) != 0) return false;
    // The shift gives 0 if the bits reach the word's end.
    const uint64_t mask = (count < 64 ? bit << count : 0) - bit;
    if constexpr (kSharing == Sharing::kShared) {
      while (!std::atomic_ref(word).compare_exchange_weak(
          before, before | mask, std::memory_order_relaxed)) {
        if ((before & bit) != 0) return false;
      }
    } else {
      word = before | mask;
    }
    if ((first % 64) + count > 64) [[unlikely]] {
      SetAfterFirstWord<kSharing>(first, count);
    }
    return true;
  }

  template <Sharing kSharing, bool kValue>
  void Assign(size_t first, size_t count) {
    GLEANER_DCHECK(first + count <= kBits);
    for (size_t here = 0; count != 0; first += here, count -= here) {
      here = std::min(count, 64 - (first % 64));
      const uint64_t mask = Mask(first, here);
      uint64_t& word = words_[first / 64];
      if constexpr (kSharing == Sharing::kSolo) {
        word = kValue ? word | mask : word & ~mask;
      } else if constexpr (kValue) {
        std::atomic_ref(word).fetch_or(mask, std::memory_order_relaxed);
      } else {
        std::atomic_ref(word).fetch_and(~mask, std::memory_order_relaxed);
      }
    }
  }

  // The first bit from `bit` on that has `value`, or kBits.
  size_t Find(size_t bit, bool value) const {
    const uint64_t flip = value ? 0 : ~uint64_t{0};
    for (; bit < kBits; bit = (bit | 63) + 1) {
      const uint64_t found = (words_[bit / 64] ^ flip) >> (bit % 64);
      if (found != 0) return bit + static_cast<size_t>(std::countr_zero(found));
    }
    return kBits;
  }

  // Finds the first runs of clear bits in [from, end), as many as fit `edges`.
  // Each run takes two of those, for its first bit and its end. Returns how
  // many it has set. `end` is in the last word.
  size_t FindClearRuns(size_t from, size_t end,
                       std::span<uint16_t> edges) const;

  // Sets the bits of every gap.
  void SetGaps();
  // The end of the gap that starts at `bit`, or `bit` if none does.
  size_t SkipGap(size_t bit) const {
    if (bit == 0 || !Test(bit - 1)) return bit;
    const size_t end = Find(bit, true);
    return end < std::min(bit + kGapLimit, kBits) ? end : bit;
  }

  // Prefetches the lines of `block` that have marks: one for each byte here.
  GLEANER_INTERNAL_INLINE void PrefetchMarked(const std::byte* block) const {
    constexpr uint64_t kLowBits = ~uint64_t{0} / 0xFF;
    for (size_t i = 0; i < words_.size(); ++i) {
      uint64_t any = words_[i] | (words_[i] >> 4);
      any |= any >> 2;
      for (any = (any | (any >> 1)) & kLowBits; any != 0; any &= any - 1) {
        const size_t bit =
            (i * 64) + static_cast<size_t>(std::countr_zero(any));
        GLEANER_INTERNAL_PREFETCH(block + (bit * sizeof(uint64_t)));
      }
    }
  }

  size_t Count() const {
    return CountIn([](uint64_t word) { return word; });
  }
  // Of the runs of set bits, those that end inside a word.
  size_t CountRuns() const {
    return CountIn([](uint64_t word) { return (word << 1) & ~word; });
  }

 private:
  static constexpr size_t kWords = kBits / 64;

  template <typename Select>
  size_t CountIn(Select select) const {
    // Without a -march that has the instruction, std::popcount is a call. This
    // sums bits by pairs, nibbles and bytes, which compilers vectorise.
    constexpr uint64_t kOnes = ~uint64_t{0};
    uint64_t sums = 0;  // Four, of 16 bits each.
    for (uint64_t word : words_) {
      word = select(word);
      word -= (word >> 1) & (kOnes / 3);
      word = (word & (kOnes / 5)) + ((word >> 2) & (kOnes / 5));
      word = (word + (word >> 4)) & (kOnes / 17);
      sums += (word + (word >> 8)) & (kOnes / 257);
    }
    return (sums * (kOnes / 0xFFFF)) >> 48;
  }

  static uint64_t Mask(size_t first, size_t count) {
    GLEANER_DCHECK(count > 0 && count <= 64 - (first % 64));
    return (~uint64_t{0} >> (64 - count)) << (first % 64);
  }

  template <Sharing kSharing>
  static uint64_t Load(uint64_t& word) {
    if constexpr (kSharing == Sharing::kSolo) return word;
    return std::atomic_ref(word).load(std::memory_order_relaxed);
  }

  template <Sharing kSharing>
  GLEANER_INTERNAL_NOINLINE void SetAfterFirstWord(size_t first, size_t count) {
    const size_t next = (first | 63) + 1;
    Assign<kSharing, true>(next, first + count - next);
  }

  std::array<uint64_t, kWords> words_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_SPACE_MARK_BITMAP_H_
