#ifndef GLEANER_TAGGED_H_
#define GLEANER_TAGGED_H_

#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <variant>

#include "gleaner/fatal.h"
#include "gleaner/internal/build.h"
#include "gleaner/internal/slot.h"
#include "gleaner/object.h"

namespace gleaner {

// Specialise this to use a 64-bit value type of your own as the T of Field<T>,
// Handle<T> and the rest:
//
//   template <>
//   struct gleaner::TagTraits<Value> {
//     static bool IsReference(Value value) { return value.tag() == kObject; }
//   };
//
// A reference keeps its object's address in bits 3 to 47; the other bits are
// yours. The type is trivially copyable, and its default value, which stands
// for "empty", is not a reference.
//
// A wider type, such as a struct of a tag and a union, passes on the members
// that are references now. They are pointers to managed types, or tagged
// values.
//
//   template <>
//   struct gleaner::TagTraits<Value> {
//     static void ForEachReference(Value& value, auto visit) {
//       if (value.tag == Tag::kString) visit(value.string);
//       if (value.tag == Tag::kTable) visit(value.table);
//     }
//   };
//
// A std::variant needs no specialisation.
template <typename T>
struct TagTraits {};

// A 64-bit value type whose TagTraits have an IsReference().
template <typename T>
concept Tagged = requires { &TagTraits<T>::IsReference; };

namespace internal {

template <typename T, template <typename...> class Template>
inline constexpr bool kIsA = false;
template <typename... Args, template <typename...> class Template>
inline constexpr bool kIsA<Template<Args...>, Template> = true;

struct IgnoreReference {
  void operator()(auto& /*reference*/) const {}
};

template <typename T>
concept ListsReferences = requires(T& value) {
  TagTraits<T>::ForEachReference(value, IgnoreReference());
};

// A value of more than a word, with any number of references in it.
template <typename T>
concept Wide = kIsA<T, std::variant> || ListsReferences<T>;

}  // namespace internal

// What a Field<T> or Handle<T> holds: T if that is a tagged or wide value, and
// otherwise T*.
template <typename T>
using Ref = std::conditional_t<Tagged<T> || internal::Wide<T>, T, T*>;

namespace internal {
inline void CheckIsObject(bool is_object) {
  if (kChecked && !is_object) {
    Fatal(
        "as_object() was called on a value that is no reference: test "
        "is_object(), or use As<T>()");
  }
}
}  // namespace internal

// A double, a reference, or a 32-bit immediate for nil, booleans and the like.
// Immediate 0 is the default, and what a null pointer converts to.
class NanBoxed {
 public:
  constexpr NanBoxed() = default;

  // NOLINTNEXTLINE(google-explicit-constructor): every object is a value.
  NanBoxed(const Object* object)
      : bits_(object == nullptr
                  ? kImmediateTag
                  : kReferenceTag | reinterpret_cast<uintptr_t>(object)) {}

  static constexpr NanBoxed FromDouble(double number) {
    // A NaN's payload could spell a tag.
    const auto bits = std::bit_cast<uint64_t>(number);
    return FromBits(bits < kImmediateTag ? bits : kQuietNan);
  }
  static constexpr NanBoxed FromImmediate(uint32_t immediate) {
    return FromBits(kImmediateTag | immediate);
  }

  constexpr bool is_double() const { return bits_ < kImmediateTag; }
  constexpr bool is_object() const { return bits_ >= kReferenceTag; }
  constexpr bool is_immediate() const { return !is_double() && !is_object(); }

  constexpr double as_double() const { return std::bit_cast<double>(bits_); }
  Object* as_object() const {
    internal::CheckIsObject(is_object());
    return internal::AddressIn(bits_);
  }
  constexpr uint32_t as_immediate() const {
    return static_cast<uint32_t>(bits_);
  }

  // Compares bits: a NaN equals itself, and 0.0 differs from -0.0.
  friend constexpr bool operator==(NanBoxed, NanBoxed) = default;

 private:
  static constexpr uint64_t kQuietNan = uint64_t{0x7FF8} << 48;
  static constexpr uint64_t kImmediateTag = uint64_t{0xFFFE} << 48;
  static constexpr uint64_t kReferenceTag = uint64_t{0xFFFF} << 48;

  static constexpr NanBoxed FromBits(uint64_t bits) {
    NanBoxed value;
    value.bits_ = bits;
    return value;
  }

  uint64_t bits_ = kImmediateTag;
};

template <>
struct TagTraits<NanBoxed> {
  static bool IsReference(NanBoxed value) { return value.is_object(); }
};

// A 63-bit integer (low bit 1), a reference (low bits 000) or a 32-bit
// immediate (low bits 010). Immediate 0 is the default, and what a null pointer
// converts to.
class LowBitTagged {
 public:
  constexpr LowBitTagged() = default;

  // NOLINTNEXTLINE(google-explicit-constructor): every object is a value.
  LowBitTagged(const Object* object)
      : bits_(object == nullptr ? kImmediateTag
                                : reinterpret_cast<uintptr_t>(object)) {}

  // Wraps to 63 bits.
  static constexpr LowBitTagged FromInteger(int64_t integer) {
    return FromBits((static_cast<uint64_t>(integer) << 1) | 1);
  }
  static constexpr LowBitTagged FromImmediate(uint32_t immediate) {
    return FromBits((uint64_t{immediate} << 3) | kImmediateTag);
  }

  constexpr bool is_integer() const { return (bits_ & 1) != 0; }
  constexpr bool is_object() const { return (bits_ & 7) == 0; }
  constexpr bool is_immediate() const { return (bits_ & 7) == kImmediateTag; }

  constexpr int64_t as_integer() const {
    return static_cast<int64_t>(bits_) >> 1;
  }
  Object* as_object() const {
    internal::CheckIsObject(is_object());
    return std::bit_cast<Object*>(bits_);
  }
  constexpr uint32_t as_immediate() const {
    return static_cast<uint32_t>(bits_ >> 3);
  }

  friend constexpr bool operator==(LowBitTagged, LowBitTagged) = default;

 private:
  static constexpr uint64_t kImmediateTag = 2;

  static constexpr LowBitTagged FromBits(uint64_t bits) {
    LowBitTagged value;
    value.bits_ = bits;
    return value;
  }

  uint64_t bits_ = kImmediateTag;
};

template <>
struct TagTraits<LowBitTagged> {
  static bool IsReference(LowBitTagged value) { return value.is_object(); }
};

}  // namespace gleaner

#endif  // GLEANER_TAGGED_H_
