#include "gc/space/mark_bitmap.h"

#include <utility>

namespace gleaner::gc {
namespace {

static_assert(MarkBitmap::kGapLimit == 8);

// These set the seven bits above, or below, each set bit.
uint64_t SpreadUp(uint64_t word) {
  word |= word << 1;
  word |= word << 2;
  return word | (word << 4);
}
uint64_t SpreadDown(uint64_t word) {
  word |= word >> 1;
  word |= word >> 2;
  return word | (word >> 4);
}

}  // namespace

size_t MarkBitmap::FindClearRuns(size_t from, size_t end,
                                 std::span<uint16_t> edges) const {
  GLEANER_DCHECK(from <= end && end < kBits && end / 64 == kWords - 1);
  GLEANER_DCHECK(edges.size() % 2 == 0);
  // Neither loop branches on the marks, which no processor would predict. The
  // first lists the words in which a bit differs from the one before it.
  std::array<uint64_t, kWords + 1> changes;
  std::array<uint16_t, kWords> bases;
  size_t listed = 0;
  uint64_t carry = 1;
  const auto list = [&](size_t i, uint64_t word) {
    changes[listed] = word ^ ((word << 1) | carry);
    bases[listed] = static_cast<uint16_t>(i * 64);
    listed += static_cast<size_t>(changes[listed] != 0);
    carry = word >> 63;
  };
  // The bits outside the range count as set.
  uint64_t outside = (uint64_t{1} << (from % 64)) - 1;
  for (size_t i = from / 64; i < kWords - 1; ++i) {
    list(i, words_[i] | std::exchange(outside, 0));
  }
  list(kWords - 1, words_.back() | outside | (~uint64_t{0} << (end % 64)));
  changes[listed] = 0;

  size_t count = 0;
  uint64_t left = changes[0];
  for (size_t at = 0; at < listed && count < edges.size(); ++count) {
    edges[count] = static_cast<uint16_t>(bases[at] + std::countr_zero(left));
    left &= left - 1;
    const uint64_t is_done = left == 0 ? 1 : 0;
    left |= changes[at + 1] & -is_done;
    at += is_done;
  }
  return count;
}

void MarkBitmap::SetGaps() {
  // A morphological closing: each set bit spreads up by kGapLimit - 1, and then
  // each clear bit spreads down as far.
  const auto up = [](uint64_t word, uint64_t below) {
    return SpreadUp(word) | (SpreadUp(below >> 32) >> 32);
  };
  const auto down = [](uint64_t word, uint64_t above) {
    return ~(SpreadDown(~word) | (SpreadDown(~above << 32) << 32));
  };
  // g++ vectorises a loop only if its count is even.
  std::array<uint64_t, kWords + 1> spread;
  spread[0] = up(words_[0], 0);
  spread[1] = up(words_[1], words_[0]);
  for (size_t i = 2; i < kWords; ++i) spread[i] = up(words_[i], words_[i - 1]);
  spread.back() = up(0, words_.back());
  for (size_t i = 0; i < kWords; ++i) {
    words_[i] = down(spread[i], spread[i + 1]);
  }
}

}  // namespace gleaner::gc
