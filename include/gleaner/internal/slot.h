#ifndef GLEANER_INTERNAL_SLOT_H_
#define GLEANER_INTERNAL_SLOT_H_

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>

namespace gleaner {
class Object;
}  // namespace gleaner

namespace gleaner::internal {

// The bits of a reference that hold its address. The others are free for tags.
inline constexpr uint64_t kAddressMask = 0x0000'FFFF'FFFF'FFF8;

inline Object* AddressIn(uint64_t word) {
  return std::bit_cast<Object*>(word & kAddressMask);
}

// The place of a word that holds a reference, plain or tagged.
class Slot {
 public:
  Slot() = default;

  template <typename Word>
    requires(sizeof(Word) == sizeof(uint64_t))
  explicit Slot(Word* word) : address_(reinterpret_cast<std::byte*>(word)) {}

  const std::byte* address() const { return address_; }
  Object* target() const { return AddressIn(Load()); }

  // Points the slot elsewhere and keeps its tag. A tag with a null address
  // reads as the empty value.
  void Retarget(const Object* target) const {
    const uint64_t word =
        (Load() & ~kAddressMask) | reinterpret_cast<uintptr_t>(target);
    std::memcpy(address_, &word, sizeof(word));
  }

 private:
  uint64_t Load() const {
    uint64_t word = 0;
    std::memcpy(&word, address_, sizeof(word));
    return word;
  }

  std::byte* address_;
};

// A reference that does not by itself keep its target alive. A collection
// chains the cells that it finds through `next`, so clearing them needs no
// memory even when the heap is full.
struct WeakCell {
  uint64_t word = 0;
  WeakCell* next = nullptr;  // Null outside a collection.
};

struct SoftCell : WeakCell {
  mutable uint64_t last_use = 0;
};

// `word` is the key.
struct EphemeronCell : WeakCell {
  uint64_t value = 0;
};

enum class CellKind : uint8_t {
  kWeak,       // A WeakCell.
  kSoft,       // A SoftCell.
  kEphemeron,  // An EphemeronCell whose value is a reference.
  kKey,        // An EphemeronCell whose value is not.
};

}  // namespace gleaner::internal

#endif  // GLEANER_INTERNAL_SLOT_H_
