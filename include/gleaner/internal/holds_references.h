// The one place that decides whether a native type has references in it. What
// has them is traced part by part if it is a Composite, and is refused if not.

#ifndef GLEANER_INTERNAL_HOLDS_REFERENCES_H_
#define GLEANER_INTERNAL_HOLDS_REFERENCES_H_

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <iterator>
#include <optional>
#include <tuple>
#include <type_traits>
#include <utility>
#include <variant>

#include "gleaner/internal/reference.h"

namespace gleaner {

class Tracer;
template <typename C>
class NativeField;
template <typename T>
class WeakField;
template <typename T>
class SoftField;
template <typename K, typename V>
class Ephemeron;

namespace internal {

template <typename T>
concept HasTrace =
    requires(T& object, Tracer& tracer) { object.Trace(tracer); };

template <typename T>
inline constexpr bool kIsField = false;
template <typename T>
inline constexpr bool kIsField<Field<T>> = true;
template <typename T>
inline constexpr bool kIsField<WeakField<T>> = true;
template <typename T>
inline constexpr bool kIsField<SoftField<T>> = true;
template <typename K, typename V>
inline constexpr bool kIsField<Ephemeron<K, V>> = true;

template <typename T>
concept Traceable = kIsField<T> || HasTrace<T>;

template <typename T>
concept PairLike = requires { typename T::second_type; };
template <typename T>
concept Iterable = requires(T& range) {
  requires !std::is_void_v<decltype(*std::begin(range))>;
  std::begin(range) != std::end(range);
};
template <Iterable T>
using ItemOf =
    std::remove_reference_t<decltype(*std::begin(std::declval<T&>()))>;

// A type whose parts can all be reached.
template <typename T>
concept Composite = Wide<std::remove_cv_t<T>> || PairLike<T> || Iterable<T> ||
                    kIsA<std::remove_cv_t<T>, std::tuple> ||
                    kIsA<std::remove_cv_t<T>, std::optional>;

// `Outer` are the types that T is a part of, so that a recursive one ends.
template <typename T, typename... Outer>
struct ReferenceSearch;

template <Composite T, typename Visit>
void ForEachPart(T& whole, Visit visit) {
  using Plain = std::remove_cv_t<T>;
  if constexpr (ListsReferences<Plain>) {
    TagTraits<Plain>::ForEachReference(
        const_cast<Plain&>(whole), [&]<typename Part>(Part& part) {
          static_assert(Reference<Part> || Wide<Part>,
                        "ForEachReference() takes pointers to managed types, "
                        "which must be defined here, and tagged values");
          visit(part);
        });
  } else if constexpr (PairLike<T>) {
    visit(whole.first);
    visit(whole.second);
  } else if constexpr (Iterable<T>) {
    static_assert(!ReferenceSearch<Plain>::BesideItems(),
                  "this range has references beside its items: trace them "
                  "one by one, or make them Fields and take away its begin()");
    for (auto& part : whole) visit(part);
  } else if constexpr (kIsA<Plain, std::tuple>) {
    std::apply([&](auto&... parts) { (visit(parts), ...); }, whole);
  } else if constexpr (kIsA<Plain, std::optional>) {
    if (whole) visit(*whole);
  } else if (!whole.valueless_by_exception()) {
    std::visit(visit, whole);
  }
}

// A constant expression cannot make a pointer or a union out of bytes.
template <typename T>
concept PointerFree =
    alignof(T) < alignof(void*) ||
    (std::is_trivially_copyable_v<T> && sizeof(T) <= 512 && requires {
      typename std::bool_constant<(
          std::bit_cast<T>(std::array<char, sizeof(T)>{}), true)>;
    });

// Stand-ins for an argument, to ask a type what it can be made from.
struct AnyValue {
  template <typename T>
  // NOLINTNEXTLINE(google-explicit-constructor): that is its purpose.
  operator T() const {
    std::abort();
  }
};
// It becomes a type that holds references only if `Allowed` accepts that type.
template <typename Allowed, typename... Outer>
struct ValueWithoutReferences {
  template <typename T>
  // NOLINTNEXTLINE(google-explicit-constructor): that is its purpose.
  operator T() const {
    std::abort();
  }
  template <typename T>
    requires(!Allowed::template kAccepts<T> &&
             ReferenceSearch<T, Outer...>::kFound)
  // NOLINTNEXTLINE(google-explicit-constructor): that is its purpose.
  operator T() const = delete;
};
template <typename Item>
struct OnlyType {
  template <typename T>
  static constexpr bool kAccepts = std::is_same_v<T, Item>;
};
struct OnlyRanges {
  template <typename T>
  static constexpr bool kAccepts = Iterable<T>;
};
struct ManagedPointer {
  template <typename T>
    requires(requires { sizeof(T); } && std::is_base_of_v<Object, T>)
  // NOLINTNEXTLINE(google-explicit-constructor): that is its purpose.
  operator T*() const {
    std::abort();
  }
};

template <typename T, typename Value, size_t... kIndex>
constexpr bool TakesEach(std::index_sequence<kIndex...> /*members*/) {
  return requires {
    T{std::conditional_t<(kIndex < SIZE_MAX), Value, void>{}...};
  };
}
template <typename T, typename Value, size_t kCount>
concept Takes = TakesEach<T, Value>(std::make_index_sequence<kCount>());

// The most initializers that the aggregate T takes, given that it takes kLow.
template <typename T, size_t kLow, size_t kHigh>
constexpr size_t CountMembers() {
  constexpr size_t kMiddle = std::min((kLow + kHigh + 1) / 2, (2 * kLow) + 1);
  if constexpr (kLow >= kHigh) {
    return kLow;
  } else if constexpr (Takes<T, AnyValue, kMiddle>) {
    return CountMembers<T, kMiddle, kHigh>();
  } else {
    return CountMembers<T, kLow, kMiddle - 1>();
  }
}

template <typename T, typename... Outer>
struct ReferenceSearch {
  template <typename Part>
  static constexpr bool In() {
    return ReferenceSearch<std::remove_cv_t<Part>, T, Outer...>::kFound;
  }

  // A managed type as an argument, as in Id<Node>, is only a label.
  template <typename Argument>
  static constexpr bool InArgument() {
    if constexpr (requires {
                    sizeof(Argument);  // NOLINT(bugprone-sizeof-expression)
                    requires std::is_base_of_v<Object, Argument>;
                  }) {
      return false;
    } else {
      return In<Argument>();
    }
  }
  template <template <typename...> class Template, typename... Args>
  static constexpr bool InArguments(
      std::type_identity<Template<Args...>> /*type*/) {
    return (InArgument<Args>() || ...);
  }
  static constexpr bool InArguments(...) { return false; }

  template <typename Allowed = OnlyType<void>, size_t kLeast = 0>
  static constexpr bool InMembers() {
    if constexpr (Takes<T, AnyValue, kLeast>) {
      return !Takes<T, ValueWithoutReferences<Allowed, T, Outer...>,
                    CountMembers<T, kLeast, 1024>()>;
    } else if constexpr (kLeast < 32) {
      return InMembers<Allowed, kLeast + 1>();
    } else {
      return false;
    }
  }

  // Whether the range T has references that a loop over it would miss. Its
  // items may be members of their own, or lie in members that are ranges.
  static constexpr bool BesideItems() {
    if constexpr (std::is_class_v<T> && std::is_aggregate_v<T> &&
                  !requires { std::tuple_size<T>::value; }) {
      return InMembers<OnlyRanges>() &&
             InMembers<OnlyType<std::remove_cv_t<ItemOf<T>>>>();
    } else {
      return false;
    }
  }

  // Private members cannot be seen. But a class that has a pointer, and is made
  // from a managed one, keeps it.
  template <typename Value>
  static constexpr bool kIsMadeFrom =
      std::is_constructible_v<T, Value> ||
      std::is_constructible_v<T, Value, AnyValue> ||
      std::is_constructible_v<T, AnyValue, Value>;
  static constexpr bool InPrivateMembers() {
    if constexpr (std::is_trivially_copyable_v<T> && !PointerFree<T>) {
      return kIsMadeFrom<ManagedPointer> && !kIsMadeFrom<std::monostate>;
    } else {
      return false;
    }
  }

  static constexpr bool Search() {
    if constexpr (std::is_pointer_v<T>) {
      return requires {
        sizeof(Referent<T>);
        requires std::is_base_of_v<Object, Referent<T>>;
      };
    } else if constexpr (std::is_reference_v<T>) {
      return In<std::remove_reference_t<T>>();
    } else if constexpr (std::is_scalar_v<T> || !std::is_object_v<T> ||
                         !requires { sizeof(T); } || kIsA<T, Handle> ||
                         (std::is_same_v<T, Outer> || ...)) {
      return Tagged<T>;
    } else if constexpr (Tagged<T> || ListsReferences<T> || Traceable<T> ||
                         kIsA<T, NativeField>) {
      return true;
    } else if constexpr (PairLike<T>) {
      return In<typename T::first_type>() || In<typename T::second_type>();
    } else if constexpr (Iterable<T>) {
      return In<ItemOf<T>>() || BesideItems();
    } else if constexpr (std::is_empty_v<T> ||
                         requires { typename T::iterator_category; }) {
      return false;
    } else if constexpr (std::is_aggregate_v<T>) {
      return InMembers();
    } else {
      return InArguments(std::type_identity<T>()) || InPrivateMembers();
    }
  }

  static constexpr bool kFound = Search();
};

// It misses a pointer to a type that is only declared, one in a union after its
// first member, and one in a class that is no aggregate, unless
// InPrivateMembers() recognises that class.
template <typename T>
concept HoldsReferences = ReferenceSearch<std::remove_cv_t<T>>::kFound;

// For a declaration, where the pointee may still be incomplete. The compiler
// remembers each answer, so this one is kept apart from those that function
// bodies get at the end of the file.
template <typename T>
concept ManagedPointerSoFar =
    std::is_pointer_v<T> && ReferenceSearch<T, void>::kFound;
template <typename T>
concept WideWithReferencesSoFar = Wide<T> && ReferenceSearch<T, void>::kFound;

// Calls `visit` with each pointer or tagged value in `item` that has a target.
template <typename T, typename Visit>
void ForEachTarget(T& item, const Visit& visit) {
  if constexpr (Reference<std::remove_const_t<T>>) {
    if (HasTarget(item)) visit(item);
  } else if constexpr (Composite<T>) {
    ForEachPart(item, [&]<typename Part>(Part& part) {
      if constexpr (HoldsReferences<Part>) ForEachTarget(part, visit);
    });
  }
}

template <typename T, int kDepth = 0>
constexpr void CheckPointees();

template <int kDepth, template <typename...> class Template, typename... Args>
constexpr void CheckPointeesOfParts(
    std::type_identity<Template<Args...>> /*type*/) {
  (CheckPointees<std::remove_cv_t<Args>, kDepth + 1>(), ...);
}

// For what is about to trace a wide value or an item of type T. It refuses the
// pointers that may or may not be to a managed object.
template <typename T, int kDepth>
constexpr void CheckPointees() {
  if constexpr (kDepth > 8 || ListsReferences<T> || kIsA<T, Handle>) {
    return;
  } else if constexpr (std::is_pointer_v<T> && std::is_class_v<Referent<T>>) {
    if constexpr (requires { sizeof(Referent<T>); }) {
      static_assert(
          Reference<T> || !std::is_polymorphic_v<Referent<T>>,
          "a pointer to an unmanaged interface would not be traced: "
          "point to a managed base, or wrap a native pointer in a struct");
    } else {
      static_assert(kDepth < 0,
                    "a pointer to a type that is only declared here might not "
                    "be traced: include the definition, or wrap a native "
                    "pointer in a struct");
    }
  } else if constexpr (Iterable<T>) {
    CheckPointees<std::remove_cv_t<ItemOf<T>>, kDepth + 1>();
  } else if constexpr (kIsA<T, std::variant> || kIsA<T, std::pair> ||
                       kIsA<T, std::tuple> || kIsA<T, std::optional>) {
    CheckPointeesOfParts<kDepth>(std::type_identity<T>());
  }
}

}  // namespace internal
}  // namespace gleaner

#endif  // GLEANER_INTERNAL_HOLDS_REFERENCES_H_
