// The managed types of the C API's model test.

#ifndef GLEANER_TESTS_MODEL_C_CELLS_H_
#define GLEANER_TESTS_MODEL_C_CELLS_H_

#include <cstddef>
#include <cstdint>

#include "gleaner/gleaner_c.h"
#include "tests/model/cells.h"

namespace gleaner::test {

// As in NaN boxing. A word with other bits is a number.
inline constexpr gleaner_tagging kCTagging = {.mask = uint64_t{0xFFFF} << 48,
                                              .bits = uint64_t{0xFFFC} << 48};

// An element whose size is no power of two.
struct CElement {
  uint64_t target_id;
  uint64_t target;
  uint64_t decoy;  // It looks like a reference.
};

struct CCell {
  enum class Kind : uint8_t {
    kWords,  // Its elements are tagged values. All others have CElements.
    kStrided,
    kPinned,
    kByValue,       // It reports its elements by value.
    kOwner,         // It has a side buffer, and a `destroy_with_context`.
    kOwnerByValue,  // It is also aligned to 16.
  };

  // Its strong references are numbered. The elements come last.
  static constexpr size_t kFirst = 0;
  static constexpr size_t kTagged = 1;
  static constexpr size_t kToPinned = 2;
  static constexpr size_t kFirstItem = 3;
  static constexpr size_t kFirstElement = 9;

  static const gleaner_type* TypeOf(Kind kind);
  static bool IsOne(const void* object);
  static size_t StrideOf(Kind kind) {
    return kind == Kind::kWords ? sizeof(uint64_t) : sizeof(CElement);
  }
  static size_t SizeOf(Kind kind, size_t length) {
    return sizeof(CCell) + (length * StrideOf(kind));
  }

  static uint64_t Box(const CCell* cell);
  static CCell* Unbox(uint64_t value);

  bool is_pinned() const { return kind >= Kind::kPinned; }
  bool is_owner() const { return kind >= Kind::kOwner; }
  bool is_by_value() const {
    return kind == Kind::kByValue || kind == Kind::kOwnerByValue;
  }

  std::byte* ElementAt(size_t index) {
    return reinterpret_cast<std::byte*>(this) + SizeOf(kind, index);
  }
  // Null for an item beyond the side buffer.
  uint64_t* WordAt(size_t place);
  CCell* Load(size_t place);
  // With no barrier.
  void Store(size_t place, const CCell* target);

  Id id;
  uint8_t thread;
  Kind kind;
  uint64_t first;
  uint64_t tagged;
  uint64_t to_pinned;  // Every kind reports it by value.
  uint64_t* items;     // From gleaner_realloc().
  size_t item_count;
  gleaner_weak weak;
  gleaner_soft soft;
  gleaner_ephemeron ephemeron;

 private:
  bool IsTagged(size_t place) const {
    return place == kTagged || (place >= kFirstElement && kind == Kind::kWords);
  }
};

// An array of pointers, and nothing else.
const gleaner_type* CBoardType();

}  // namespace gleaner::test

#endif  // GLEANER_TESTS_MODEL_C_CELLS_H_
