// Carries New's arguments across the collection that it may start.

#ifndef GLEANER_INTERNAL_ARGUMENT_H_
#define GLEANER_INTERNAL_ARGUMENT_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include "gleaner/internal/mutator_state.h"
#include "gleaner/internal/reference.h"

namespace gleaner::internal {

// Whether `address` is inside the mutator's heap.
bool InHeap(const MutatorState& state, const void* address);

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

// A plain value, or a reference to something that no collection moves.
template <typename T>
class Argument {
 public:
  Argument(MutatorState& /*state*/, T&& value)
      : value_(std::forward<T>(value)) {}
  T&& get() { return std::forward<T>(value_); }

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

// A view may show a managed string.
template <>
class Argument<std::string_view> {
 public:
  Argument(MutatorState& state, std::string_view view) : view_(view) {
    if (InHeap(state, view.data())) view_ = copy_.assign(view);
  }
  std::string_view get() { return view_; }

 private:
  std::string_view view_;
  std::string copy_;
};

// A struct may be a member of a managed object.
template <typename T>
  requires std::is_reference_v<T> && std::is_class_v<std::remove_cvref_t<T>> &&
           MovableByCopying<std::remove_cvref_t<T>> &&
           std::is_copy_constructible_v<std::remove_cvref_t<T>>
class Argument<T> {
 public:
  Argument(MutatorState& state, T value) : value_(&value) {
    if (InHeap(state, value_)) value_ = &copy_.emplace(value);
  }
  T get() { return static_cast<T>(*value_); }

 private:
  std::remove_reference_t<T>* value_;
  std::optional<std::remove_cvref_t<T>> copy_;
};

}  // namespace gleaner::internal

#endif  // GLEANER_INTERNAL_ARGUMENT_H_
