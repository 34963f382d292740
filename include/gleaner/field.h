#ifndef GLEANER_FIELD_H_
#define GLEANER_FIELD_H_

#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <type_traits>
#include <utility>

#include "gleaner/internal/checks.h"
#include "gleaner/internal/holds_references.h"
#include "gleaner/internal/reference.h"
#include "gleaner/native_field.h"  // IWYU pragma: export
#include "gleaner/tagged.h"

namespace gleaner {

// A managed object's reference to another, or a tagged value that may be one.
// Read it like a pointer. After construction it changes only through Set(),
// which runs the write barrier:
//
//   pair.Set(&Pair::tail, value);              // Handle<Pair> pair
//   mutator.Set(raw, &Pair::tail, value);      // Pair* raw
template <typename T>
class Field {
 public:
  Field() = default;
  explicit Field(Ref<T> value) : contents_(Encode(value)) {
    if constexpr (internal::kChecked) {
      if (internal::HasTarget(value)) internal::NoteFieldBorn(this);
    }
  }
  template <typename U>
    requires(!Tagged<T> && std::is_convertible_v<U*, Ref<T>>)
  explicit Field(U* value) : Field(static_cast<Ref<T>>(value)) {
    internal::CheckUpcast<U*, Ref<T>>();
  }
  Field(const Field&) = default;

  // Use Set(): `host->field = value` would skip the barrier, and would write
  // to the host's old address if computing the value moved it.
  Field& operator=(const Field&) = delete;

  Ref<T> get() const {
    if constexpr (internal::kChecked) {
      if (std::bit_cast<uint64_t>(contents_) == internal::kScrubbedWord) {
        internal::FailStaleRead(internal::NameOf<T>());
      }
    }
    if constexpr (Tagged<T>) {
      return contents_;
    } else {
      return internal::FromWord<T*>(std::bit_cast<uint64_t>(contents_));
    }
  }
  // NOLINTNEXTLINE(google-explicit-constructor): reading needs no barrier.
  operator Ref<T>() const { return get(); }

  auto* operator->() const {
    if constexpr (Tagged<T>) {
      return &contents_;
    } else {
      return get();
    }
  }
  T& operator*() const
    requires(!Tagged<T>)
  {
    return *get();
  }

 private:
  friend internal::Access;

  static Ref<T> Encode(Ref<T> value) {
    return std::bit_cast<Ref<T>>(internal::ToWord(value));
  }
  void Assign(Ref<T> value) { contents_ = Encode(value); }

  Ref<T> contents_{};
};

// A wide value in a managed object: a std::variant, or a type whose TagTraits
// have a ForEachReference().
//
//   gleaner::Field<std::variant<double, Pair*>> head;
//
//   pair.Set(&Pair::head, 1.5);
//   const double number = std::get<double>(*pair->head);
template <internal::Wide T>
class Field<T> {
 public:
  Field() = default;
  explicit Field(T value) : contents_(std::move(value)) {
    if constexpr (internal::kChecked) {
      internal::ForEachTarget(contents_, [](const auto& reference) {
        internal::NoteFieldBorn(static_cast<const void*>(&reference));
      });
    }
  }
  Field(const Field&) = default;
  Field& operator=(const Field&) = delete;

  T get() const { return contents_; }
  // NOLINTNEXTLINE(google-explicit-constructor): reading needs no barrier.
  operator T() const { return contents_; }

  // These lie in the host, so they are valid until the next safepoint.
  const T& operator*() const { return contents_; }
  const T* operator->() const { return std::addressof(contents_); }

  friend bool operator==(const Field& a, const Field& b) { return *a == *b; }
  friend bool operator==(const Field& a, const T& b) { return *a == b; }

 private:
  friend internal::Access;

  void Assign(T value) { contents_ = std::move(value); }

  T contents_{};
};

template <typename T>
inline constexpr bool internal::kStartsAsZeros<Field<T>> =
    std::is_pointer_v<Ref<T>>;

}  // namespace gleaner

// A standard container would construct Fields without the barrier.
template <typename T>
struct std::allocator<gleaner::Field<T>> {
  static_assert(sizeof(gleaner::Field<T>) == 0,
                "a Field cannot live in a native container: use "
                "gleaner::Vector<T> or NativeField<std::vector<T*>>");
};

template <typename K, typename T>
struct std::allocator<std::pair<const K, gleaner::Field<T>>> {
  static_assert(
      sizeof(gleaner::Field<T>) == 0,
      "a Field cannot live in a native map: use gleaner::HashMap<K, T> "
      "or NativeField<std::map<K, T*>>");
};

#endif  // GLEANER_FIELD_H_
