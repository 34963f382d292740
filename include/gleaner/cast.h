// An object's header already says what type it is, so an interpreter needs no
// tag of its own. These test for the exact type, not for a base class.

#ifndef GLEANER_CAST_H_
#define GLEANER_CAST_H_

#include <atomic>
#include <type_traits>

#include "gleaner/internal/header.h"
#include "gleaner/internal/reference.h"
#include "gleaner/internal/type_info.h"
#include "gleaner/object.h"

namespace gleaner {

// Whether `object`, which is not null, was allocated as a T.
template <typename T>
bool Is(const Object* object) {
  if constexpr (requires { sizeof(T); }) {
    static_assert(
        !std::is_abstract_v<T>,
        "Is and As test for an exact type: use dynamic_cast for a base class");
  }
  // Relaxed: whatever handed over a T also ordered its registration.
  return internal::Header::Of(object).type() ==
         internal::prototype_of<T>.load(std::memory_order_relaxed).type();
}

// `object` if it was allocated as a T; otherwise null.
template <typename T>
T* As(Object* object) {
  return object != nullptr && Is<T>(object) ? static_cast<T*>(object) : nullptr;
}

// The same for a tagged value, which need not be a reference, a Field or a
// Handle. The result is valid until the next safepoint.
template <typename T, typename V>
  requires Tagged<V> || internal::Holder<V>
T* As(const V& value) {
  const auto reference = internal::Unwrap(value);
  return internal::HasTarget(reference)
             ? As<T>(internal::AddressIn(internal::ToWord(reference)))
             : nullptr;
}

}  // namespace gleaner

#endif  // GLEANER_CAST_H_
