// Reads memory whose words may or may not be references.

#ifndef GLEANER_RUNTIME_AMBIGUOUS_WORDS_H_
#define GLEANER_RUNTIME_AMBIGUOUS_WORDS_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace gleaner::internal {

// Copies the words at `from`, which may be poisoned, never written, or changing
// on another thread. No sanitizer minds.
void CopyAmbiguousWords(const std::byte* from, std::span<uintptr_t> to);

// Visits the aligned words in such memory.
template <typename Visit>
void ForEachAmbiguousWord(std::span<const std::byte> bytes, Visit visit) {
  constexpr size_t kSize = sizeof(uintptr_t);
  const size_t skipped = -reinterpret_cast<uintptr_t>(bytes.data()) % kSize;
  std::array<uintptr_t, 32> buffer{};
  for (bytes = bytes.subspan(std::min(skipped, bytes.size()));
       bytes.size() >= kSize;) {
    const std::span words =
        std::span(buffer).first(std::min(buffer.size(), bytes.size() / kSize));
    CopyAmbiguousWords(bytes.data(), words);
    for (const uintptr_t word : words) visit(word);
    bytes = bytes.subspan(words.size_bytes());
  }
}

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_AMBIGUOUS_WORDS_H_
