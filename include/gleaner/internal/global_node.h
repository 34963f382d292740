#ifndef GLEANER_INTERNAL_GLOBAL_NODE_H_
#define GLEANER_INTERNAL_GLOBAL_NODE_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "gleaner/internal/compiler.h"
#include "gleaner/internal/slot.h"

namespace gleaner::internal {

class RuntimeCore;

// The root behind a Global and its copies. Its runtime is one more owner, which
// lets go when it finds itself the only one.
struct GlobalCell : WeakCell {
  enum class Strength : uint8_t { kStrong, kWeak };

  void Release() {
    if (--owners == 0) delete this;
  }

  std::atomic<size_t> owners = 2;
  RuntimeCore* runtime = nullptr;  // Null once that is gone.
  Strength strength = Strength::kStrong;
};

// A share in a GlobalCell. Copying or destroying one takes no lock, so it never
// waits for a collection.
class GlobalNode {
 public:
  using Strength = GlobalCell::Strength;

  // A word with no target needs no runtime, and gets no cell.
  GLEANER_INTERNAL_API GlobalNode(RuntimeCore* runtime, uint64_t word,
                                  Strength strength);
  GLEANER_INTERNAL_API GlobalNode(const GlobalNode& other);
  GLEANER_INTERNAL_API GlobalNode& operator=(const GlobalNode& other);
  GLEANER_INTERNAL_API ~GlobalNode();

  // Only a mutator may read it, since no collection runs at the same time.
  // Fatal if it is another runtime's.
  GLEANER_INTERNAL_API uint64_t Read(const RuntimeCore* reader) const;

  // Whether the two words at `place` are one that has a cell.
  static bool IsAt(const std::byte* place) {
    std::array<uint64_t, 2> words{};
    std::memcpy(words.data(), place, sizeof(words));
    return words[1] != 0 && words[0] == (words[1] ^ kSeal);
  }

 private:
  static constexpr uint64_t kSeal = 0x610B'A15E'A1ED'C311;

  GLEANER_INTERNAL_API void Share(GlobalCell* cell, uint64_t word);

  // With a cell, this is the cell's address mixed with kSeal.
  uint64_t word_ = 0;
  GlobalCell* cell_ = nullptr;
};

}  // namespace gleaner::internal

#endif  // GLEANER_INTERNAL_GLOBAL_NODE_H_
