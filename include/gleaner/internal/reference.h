// Treats plain and tagged references alike.

#ifndef GLEANER_INTERNAL_REFERENCE_H_
#define GLEANER_INTERNAL_REFERENCE_H_

#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

#include "gleaner/internal/slot.h"
#include "gleaner/object.h"
#include "gleaner/tagged.h"

namespace gleaner {
template <typename T>
class Field;
template <typename T>
class Handle;
}  // namespace gleaner

namespace gleaner::internal {

// A pointer to a managed object, or a tagged value.
template <typename R>
concept Reference = Tagged<R> || (std::is_pointer_v<R> &&
                                  std::is_convertible_v<R, const Object*>);

// The T for which Ref<T> is R.
template <typename R>
using Referent = std::remove_pointer_t<R>;

template <typename R>
uint64_t ToWord(R reference) {
  return std::bit_cast<uint64_t>(reference);
}

// Whether `reference` leads to an object.
template <typename R>
bool HasTarget(R reference) {
  if constexpr (Tagged<R>) {
    return TagTraits<R>::IsReference(reference) &&
           AddressIn(ToWord(reference)) != nullptr;
  } else {
    return reference != nullptr;
  }
}

// Reads a word whose address the runtime may have cleared.
template <typename R>
R FromWord(uint64_t word) {
  const auto reference = std::bit_cast<R>(word);
  if constexpr (Tagged<R>) {
    if (TagTraits<R>::IsReference(reference) && AddressIn(word) == nullptr) {
      return R{};
    }
  }
  return reference;
}

template <typename R>
bool IsEmpty(uint64_t word) {
  return ToWord(FromWord<R>(word)) == ToWord(R{});
}

template <typename T>
inline constexpr bool kIsHolder = false;
template <typename T>
inline constexpr bool kIsHolder<Field<T>> = true;
template <typename T>
inline constexpr bool kIsHolder<Handle<T>> = true;

// What stands for its get() as an argument.
template <typename T>
concept Holder = kIsHolder<std::remove_cvref_t<T>>;

template <typename T>
decltype(auto) Unwrap(T&& value) {
  if constexpr (Holder<T>) {
    return value.get();
  } else {
    return std::forward<T>(value);
  }
}

// Reaches what the public classes keep from embedders.
struct Access {
  template <typename T>
  static auto& Contents(T& holder) {
    return holder.contents_;
  }

  template <typename F, typename... Values>
  static void Assign(F& field, Values... values) {
    field.Assign(values...);
  }
};

}  // namespace gleaner::internal

#endif  // GLEANER_INTERNAL_REFERENCE_H_
