// An object's header already says what type it is, so an interpreter needs no
// tag of its own. For a concrete class, these test for that exact type.

#ifndef GLEANER_CAST_H_
#define GLEANER_CAST_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "gleaner/internal/compiler.h"
#include "gleaner/internal/header.h"
#include "gleaner/internal/holds_references.h"
#include "gleaner/internal/reference.h"
#include "gleaner/internal/type_info.h"
#include "gleaner/object.h"

namespace gleaner {

// As the T of Is and As, it takes in the types that derive from Base. An
// abstract class needs no such wrapping. Base need not be managed.
//
//   Callable* callee = gleaner::As<gleaner::OrDerived<Callable>>(value);
template <typename Base>
struct OrDerived;

namespace internal {

template <typename T>
struct CastTo {
  using Type = T;
  static constexpr bool TakesDerived() {
    if constexpr (requires { sizeof(T); }) {
      return std::is_abstract_v<T>;
    } else {
      return false;
    }
  }
};
template <typename Base>
struct CastTo<OrDerived<Base>> {
  using Type = Base;
  static constexpr bool TakesDerived() { return true; }
};

template <typename T>
bool IsExactly(const Object* object) {
  // Relaxed: only the numbers matter, and neither changes once it is set.
  auto identity = identity_of<T>.load(std::memory_order_relaxed);
  if (identity == TypeIdentity::kUnresolved) [[unlikely]] {
    identity = ResolveIdentityOf<T>();
  }
  const auto index = static_cast<size_t>(Header::Of(object).type());
  return type_identities[index].load(std::memory_order_relaxed) == identity;
}

// Where a base starts in the objects of one type: an offset plus kAtStart.
// NOLINTNEXTLINE(performance-enum-size): it takes unnamed values.
enum class BasePlace : uint32_t { kUnknown, kAbsent, kAtStart };

// By TypeIndex. Only the pages of the types that are asked about take memory.
template <typename Base>
inline constinit std::array<std::atomic<BasePlace>, size_t{1} << 16>
    places_of_base{};

// Throws a pointer to the object as one to its own type. Returns if the type
// is a C one, or its code was unloaded.
GLEANER_INTERNAL_API void ThrowPointerTo(const Object* object);

// A handler is the one way to ask about a base without knowing the derived type
// and without virtual functions.
template <typename Base>
GLEANER_INTERNAL_NOINLINE GLEANER_INTERNAL_COLD BasePlace
FindPlaceOfBase([[maybe_unused]] const Object* object) {
#ifdef __cpp_exceptions
  try {
    ThrowPointerTo(object);
    // NOLINTNEXTLINE(misc-throw-by-value-catch-by-reference): see above.
  } catch (const Base* base) {
    return static_cast<BasePlace>(reinterpret_cast<uintptr_t>(base) -
                                  reinterpret_cast<uintptr_t>(object) +
                                  static_cast<uintptr_t>(BasePlace::kAtStart));
  } catch (...) {
    return BasePlace::kAbsent;
  }
#else
  static_assert(sizeof(Base) == 0,
                "testing for a base class needs exceptions to be enabled: use "
                "dynamic_cast");
#endif
  return BasePlace::kAbsent;
}

template <typename Base>
Base* AsBase(const Object* object) {
  // Relaxed: every thread finds the same answer.
  auto& known =
      places_of_base<Base>[static_cast<size_t>(Header::Of(object).type())];
  BasePlace place = known.load(std::memory_order_relaxed);
  if (place == BasePlace::kUnknown) [[unlikely]] {
    place = FindPlaceOfBase<Base>(object);
    known.store(place, std::memory_order_relaxed);
  }
  if (place == BasePlace::kAbsent) return nullptr;
  return reinterpret_cast<Base*>(
      reinterpret_cast<std::byte*>(const_cast<Object*>(object)) +
      (static_cast<size_t>(place) - static_cast<size_t>(BasePlace::kAtStart)));
}

template <typename V>
concept ValueOrHolder = Tagged<V> || Wide<V> || Holder<V>;

}  // namespace internal

// Whether `object`, which is not null, was allocated as a T, by this program or
// by any shared library.
template <typename T>
bool Is(const Object* object) {
  using Type = std::remove_cv_t<typename internal::CastTo<T>::Type>;
  if constexpr (internal::CastTo<T>::TakesDerived()) {
    return internal::AsBase<Type>(object) != nullptr;
  } else {
    return internal::IsExactly<Type>(object);
  }
}

// `object` if Is<T>(object); otherwise null.
template <typename T>
typename internal::CastTo<T>::Type* As(Object* object) {
  using Type = typename internal::CastTo<T>::Type;
  if (object == nullptr) return nullptr;
  if constexpr (internal::CastTo<T>::TakesDerived()) {
    return internal::AsBase<std::remove_cv_t<Type>>(object);
  } else {
    return Is<T>(object) ? static_cast<Type*>(object) : nullptr;
  }
}
// The same for a pointer to const.
template <typename T, typename Const>
  requires(std::is_const_v<Const> &&
           std::is_convertible_v<Const*, const Object*>)
const typename internal::CastTo<T>::Type* As(Const* object) {
  return As<T>(const_cast<Object*>(static_cast<const Object*>(object)));
}

// The same for a tagged or wide value, which need not hold a reference, a Field
// or a Handle. The result is valid until the next safepoint.
template <typename T, internal::ValueOrHolder V>
typename internal::CastTo<T>::Type* As(const V& value) {
  const auto& held = internal::Unwrap(value);
  if constexpr (internal::Wide<std::remove_cvref_t<decltype(held)>>) {
    typename internal::CastTo<T>::Type* found = nullptr;
    internal::ForEachTarget(held, [&](const auto& reference) {
      if (found == nullptr) {
        found = As<T>(internal::AddressIn(internal::ToWord(reference)));
      }
    });
    return found;
  } else {
    return internal::HasTarget(held)
               ? As<T>(internal::AddressIn(internal::ToWord(held)))
               : nullptr;
  }
}
// Whether As() finds a T in `value`.
template <typename T, internal::ValueOrHolder V>
bool Is(const V& value) {
  return As<T>(value) != nullptr;
}

}  // namespace gleaner

#endif  // GLEANER_CAST_H_
