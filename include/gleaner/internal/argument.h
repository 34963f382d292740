// Carries New's arguments across the collection that it may start.

#ifndef GLEANER_INTERNAL_ARGUMENT_H_
#define GLEANER_INTERNAL_ARGUMENT_H_

#include <cstddef>
#include <cstdint>
#include <iterator>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include "gleaner/internal/compiler.h"
#include "gleaner/internal/holds_references.h"
#include "gleaner/internal/mutator_state.h"
#include "gleaner/internal/reference.h"

namespace gleaner {
class String;
template <typename T>
class RootedVector;
}  // namespace gleaner

namespace gleaner::internal {

template <typename T>
concept PassedByValue =
    std::is_scalar_v<T> || Tagged<T> || std::is_same_v<T, std::string_view>;

// Replaces Handles and Fields with what they hold, and copies small values, so
// that the fast path keeps them all in registers.
template <typename T>
decltype(auto) Pass(T&& argument) {
  using Plain = std::remove_cvref_t<T>;
  if constexpr (Holder<T>) {
    return argument.get();
  } else if constexpr (PassedByValue<Plain>) {
    return Plain(argument);
  } else {
    return std::forward<T>(argument);
  }
}

// Reaches the protected container of a std::stack, a std::queue or the like.
template <typename T>
struct AdaptorAccess : T {
  static constexpr bool HasContainer() {
    return requires { &AdaptorAccess::c; };
  }
  static const auto& ContainerOf(const T& adaptor) {
    return adaptor.*&AdaptorAccess::c;
  }
};
template <typename T>
concept ContainerAdaptor = requires {
  typename T::container_type;
} && !std::is_final_v<T> && AdaptorAccess<T>::HasContainer();

// Pins, for as long as it lives, every object that the values given to it lie
// in or point into. A mutator's are destroyed in reverse order of creation.
class ArgumentPins {
 public:
  GLEANER_INTERNAL_API explicit ArgumentPins(MutatorState& state);
  ArgumentPins(const ArgumentPins&) = delete;
  ArgumentPins& operator=(const ArgumentPins&) = delete;
  GLEANER_INTERNAL_API ~ArgumentPins();

  // `address` may be anything.
  GLEANER_INTERNAL_API void AddAddress(uintptr_t address);

  template <typename T>
  void AddTargetsOf(const T& value) {
    // NOLINTNEXTLINE(bugprone-sizeof-expression): whether it is complete.
    if constexpr (!requires { sizeof(T); } || std::is_null_pointer_v<T> ||
                  kIsA<T, Handle> || kIsA<T, RootedVector>) {
      return;
    } else if constexpr (Reference<T>) {
      if (HasTarget(value)) AddObject(AddressIn(ToWord(value)));
    } else if constexpr (std::is_pointer_v<T>) {
      AddAddress(reinterpret_cast<uintptr_t>(value));
    } else if constexpr (kIsA<T, NativeField>) {
      AddTargetsOf(*value);
    } else if constexpr (Iterable<const T> && !Wide<T>) {
      AddTargetsOfRange(value);
      if constexpr (ReferenceSearch<T>::BesideItems()) {
        AddWords(std::as_bytes(std::span(std::addressof(value), 1)));
      }
    } else if constexpr (ContainerAdaptor<T>) {
      AddTargetsOf(AdaptorAccess<T>::ContainerOf(value));
    } else if constexpr (Wide<T> || (Composite<T> && !Iterable<T>)) {
      ForEachPart(value, [this](const auto& part) { AddTargetsOf(part); });
    } else if constexpr (HoldsReferences<T> || MayHidePointers<T>()) {
      AddWords({reinterpret_cast<const std::byte*>(std::addressof(value)),
                sizeof(T)});
      // It may have NativeFields.
      if constexpr (HasTrace<T> && !std::is_trivially_destructible_v<T>) {
        AddTraced([&](Tracer& tracer) { const_cast<T&>(value).Trace(tracer); });
      }
    }
  }

 private:
  // A value, such as a closure or an iterator, and not a whole subsystem.
  template <typename T>
  static constexpr bool MayHidePointers() {
    return std::is_class_v<T> && !PointerFree<T> && sizeof(T) <= 512 &&
           std::is_move_constructible_v<T>;
  }

  template <typename T>
  void AddTargetsOfRange(const T& range) {
    using Item = ItemOf<const T>;
    if constexpr (std::is_lvalue_reference_v<decltype(*std::begin(range))> &&
                  std::forward_iterator<decltype(std::begin(range))>) {
      if (std::begin(range) == std::end(range)) return;
      AddAddress(
          reinterpret_cast<uintptr_t>(std::addressof(*std::begin(range))));
      // A path, for one, has itself as its only item.
      if constexpr ((HoldsReferences<Item> || !PointerFree<Item>) &&
                    !std::is_same_v<const Item, const T>) {
        for (const Item& item : range) AddTargetsOf(item);
      }
    } else if constexpr (MayHidePointers<T>()) {
      AddWords(std::as_bytes(std::span(std::addressof(range), 1)));
    }
  }

  GLEANER_INTERNAL_API void AddObject(Object* object);
  // Takes each word for an address.
  GLEANER_INTERNAL_API void AddWords(std::span<const std::byte> bytes);
  GLEANER_INTERNAL_API void AddTraced(absl::FunctionRef<void(Tracer&)> trace);

  MutatorState& state_;
  const size_t first_;
};

// An argument that a constructor receives as it is.
template <typename T>
class Argument {
 public:
  Argument(MutatorState& state, T&& value)
      : value_(std::forward<T>(value)), pins_(state) {
    using Plain = std::remove_cvref_t<T>;
    if constexpr (std::is_reference_v<T>) {
      pins_.AddAddress(reinterpret_cast<uintptr_t>(std::addressof(value_)));
    }
    if constexpr (std::is_object_v<Plain>) {
      pins_.AddTargetsOf<Plain>(const_cast<const Plain&>(value_));
    }
  }
  T&& get() { return std::forward<T>(value_); }

 private:
  T value_;
  ArgumentPins pins_;
};

template <typename T>
  requires(!Tagged<T> && (std::is_arithmetic_v<T> || std::is_enum_v<T> ||
                          std::is_null_pointer_v<T>))
class Argument<T> {
 public:
  Argument(MutatorState& /*state*/, T value) : value_(value) {}
  T get() { return value_; }

 private:
  T value_;
};

template <Reference R>
class Argument<R> {
 public:
  Argument(MutatorState& state, R value) : node_(state.Root(value)) {}
  R get() { return FromWord<R>(node_.word); }

 private:
  HandleNode node_;
};

// A text for a constructor that only reads it. A copy pins nothing, and also
// outlasts a native buffer whose owner dies.
class CopiedText {
 public:
  CopiedText(MutatorState& /*state*/, std::string_view text) : text_(text) {}
  std::string_view get() { return text_; }

 private:
  std::string text_;
};

// What carries an argument of type A to the constructor of T.
template <typename T, typename A>
using ArgumentFor =
    std::conditional_t<std::is_same_v<T, String> && !Reference<A>, CopiedText,
                       Argument<A>>;

}  // namespace gleaner::internal

#endif  // GLEANER_INTERNAL_ARGUMENT_H_
