// Treats plain and tagged references alike.

#ifndef GLEANER_INTERNAL_REFERENCE_H_
#define GLEANER_INTERNAL_REFERENCE_H_

#include <bit>
#include <cstdint>
#include <memory>
#include <type_traits>
#include <utility>

#include "gleaner/fatal.h"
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

// An unmanaged base, such as an interface, need not start where its object
// does. A pointer to one is stored as the object's address, with the base's
// offset in the bits above, which collectors leave alone.
inline constexpr int kBaseOffsetShift = 48;

template <typename R>
uint64_t ToWord(R reference) {
  const auto word = std::bit_cast<uint64_t>(reference);
  if constexpr (std::is_pointer_v<R> && requires { sizeof(Referent<R>); }) {
    if constexpr (std::is_polymorphic_v<Referent<R>> &&
                  !std::is_base_of_v<Object, Referent<R>>) {
      const auto whole =
          std::bit_cast<uint64_t>(dynamic_cast<const void*>(reference));
      if (word - whole > UINT16_MAX) {
        Fatal("a base class must start within 64 KB of its object's start");
      }
      return whole | ((word - whole) << kBaseOffsetShift);
    }
  }
  return word;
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

// Reverses ToWord(), for a word whose address the runtime may have cleared.
template <typename R>
R FromWord(uint64_t word) {
  const bool is_cleared = AddressIn(word) == nullptr;
  if constexpr (Tagged<R>) {
    const auto value = std::bit_cast<R>(word);
    return TagTraits<R>::IsReference(value) && is_cleared ? R{} : value;
  } else if constexpr (requires {
                         sizeof(Referent<R>);
                         requires std::is_base_of_v<Object, Referent<R>>;
                       }) {
    return std::bit_cast<R>(word);
  } else {
    return is_cleared ? nullptr
                      : std::bit_cast<R>((word & kAddressMask) +
                                         (word >> kBaseOffsetShift));
  }
}

template <typename Derived, typename Base>
constexpr bool StartsWith() {
  std::allocator<Derived> allocator;
  Derived* const whole = allocator.allocate(1);
  const bool same = static_cast<void*>(static_cast<Base*>(whole)) == whole;
  allocator.deallocate(whole, 1);
  return same;
}

// Refuses to turn the reference From into a To that ToWord() could not store.
template <typename From, typename To>
constexpr void CheckUpcast() {
  using Derived = std::remove_cv_t<Referent<From>>;
  using Base = std::remove_cv_t<Referent<To>>;
  if constexpr (std::is_pointer_v<From> && std::is_pointer_v<To> &&
                !std::is_same_v<Derived, Base> && std::is_class_v<Base>) {
    if constexpr (!std::is_base_of_v<Object, Base> &&
                  !std::is_polymorphic_v<Base>) {
      static_assert(StartsWith<Derived, Base>(),
                    "a reference to this base would lose its object: refer to "
                    "the managed type, or give the base a virtual function");
    }
  }
}

// For what the runtime has to clear or pin as one word.
template <typename T>
constexpr bool CheckNarrow() {
  static_assert(!Wide<T>,
                "a wide value cannot be weak, soft or pinned: use the "
                "reference that it holds");
  return true;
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

// Refuses to keep the reference or Holder `From` in an element of type `To`
// that is a plain pointer to an interface, which nothing traces.
template <typename From, typename To>
constexpr void CheckStaysTraced() {
  if constexpr (std::is_pointer_v<To> && (Holder<From> || Reference<From>)) {
    static_assert(
        Reference<To> ||
            !requires {
              sizeof(Referent<To>);
              requires std::is_polymorphic_v<Referent<To>>;
            },
        "a managed object would not be traced as an unmanaged interface: "
        "make the element's type a managed base");
  }
}

// Reaches what the public classes keep from embedders.
struct Access {
  template <typename T>
  static auto& Contents(T& holder) {
    return holder.contents_;
  }

  template <Wide T>
  static auto* StateOf(const Handle<T>& handle) {
    return handle.state();
  }

  template <typename T>
  static void Shorten(T& object, size_t length) {
    object.length_ = length;
  }

  template <typename F, typename... Values>
  static void Assign(F& field, Values... values) {
    field.Assign(std::move(values)...);
  }
};

}  // namespace gleaner::internal

#endif  // GLEANER_INTERNAL_REFERENCE_H_
