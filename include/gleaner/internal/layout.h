#ifndef GLEANER_INTERNAL_LAYOUT_H_
#define GLEANER_INTERNAL_LAYOUT_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "gleaner/field.h"
#include "gleaner/internal/holds_references.h"
#include "gleaner/tagged.h"
#include "gleaner/weak.h"

namespace gleaner::internal {

// One member of an object, as data.
struct MemberLayout {
  enum class Kind : uint8_t { kUnknown, kPlain, kField, kWeak, kEphemeron };
  enum class Tagging : uint8_t { kUnknown, kNone, kNanBoxed, kLowBit };

  template <typename T>
  static constexpr Tagging kTaggingOf =
      std::is_pointer_v<Ref<T>>         ? Tagging::kNone
      : std::is_same_v<T, NanBoxed>     ? Tagging::kNanBoxed
      : std::is_same_v<T, LowBitTagged> ? Tagging::kLowBit
                                        : Tagging::kUnknown;

  template <typename T>
  static constexpr MemberLayout Of(const T* /*member*/) {
    return {.kind = Traceable<T> ? Kind::kUnknown : Kind::kPlain};
  }
  template <typename T>
  static constexpr MemberLayout Of(const Field<T>* /*member*/) {
    return {Kind::kField, kTaggingOf<T>};
  }
  template <typename T>
  static constexpr MemberLayout Of(const WeakField<T>* /*member*/) {
    return {Kind::kWeak, kTaggingOf<T>};
  }
  template <typename K, typename V>
  static constexpr MemberLayout Of(const Ephemeron<K, V>* /*member*/) {
    return {Kind::kEphemeron, kTaggingOf<K>, kTaggingOf<V>};
  }
  template <typename T>
  static constexpr MemberLayout At(size_t offset) {
    MemberLayout member = Of(static_cast<const T*>(nullptr));
    member.offset = static_cast<uint32_t>(offset);
    return member;
  }

  friend bool operator==(const MemberLayout&, const MemberLayout&) = default;

  constexpr bool is_known() const {
    return kind != Kind::kUnknown && tagging != Tagging::kUnknown &&
           value_tagging != Tagging::kUnknown;
  }

  Kind kind = Kind::kPlain;
  Tagging tagging = Tagging::kNone;
  Tagging value_tagging = Tagging::kNone;  // Of an ephemeron.
  uint32_t offset = 0;
};

// Where the references are in an object, or in each element if it has any. With
// this the library can trace a container once the shared library that made it
// is gone. A type gives it from a static LayoutFor(Access).
using Layout = std::array<MemberLayout, 2>;

inline constexpr Layout kUnknownLayout = {{{MemberLayout::Kind::kUnknown}}};
// Of an object that has one Field, at its start.
inline constexpr Layout kOneFieldLayout = {MemberLayout::At<Field<Object>>(0)};

template <typename T>
constexpr Layout LayoutOf() {
  if constexpr (requires { T::LayoutFor(Access()); }) {
    return T::LayoutFor(Access());
  } else {
    return {MemberLayout::At<T>(0)};
  }
}

}  // namespace gleaner::internal

#endif  // GLEANER_INTERNAL_LAYOUT_H_
