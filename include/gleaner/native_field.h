#ifndef GLEANER_NATIVE_FIELD_H_
#define GLEANER_NATIVE_FIELD_H_

#include <cstddef>
#include <optional>
#include <tuple>
#include <type_traits>
#include <utility>
#include <variant>

#include "gleaner/internal/checks.h"
#include "gleaner/internal/compiler.h"
#include "gleaner/internal/holds_references.h"
#include "gleaner/internal/native_bytes.h"
#include "gleaner/internal/reference.h"

namespace gleaner {
namespace internal {

// `source` as a C, with each Handle in it replaced by what it holds.
template <typename C, typename Source>
C FromHandles(const Source& source) {
  if constexpr (requires {
                  requires Holder<Source>;
                  { source.get() } -> std::convertible_to<C>;
                }) {
    return source.get();
  } else if constexpr (std::is_convertible_v<const Source&, C>) {
    return source;
  } else if constexpr (PairLike<C>) {
    return {
        FromHandles<std::remove_const_t<typename C::first_type>>(source.first),
        FromHandles<typename C::second_type>(source.second)};
  } else if constexpr (kIsA<C, std::optional>) {
    if (!source) return std::nullopt;
    return FromHandles<typename C::value_type>(*source);
  } else if constexpr (kIsA<C, std::tuple>) {
    return [&]<size_t... kIndex>(std::index_sequence<kIndex...>) {
      return C(FromHandles<std::tuple_element_t<kIndex, C>>(
          std::get<kIndex>(source))...);
    }(std::make_index_sequence<std::tuple_size_v<C>>());
  } else if constexpr (kIsA<Source, std::variant>) {
    return std::visit([](const auto& part) { return C(Unwrap(part)); }, source);
  } else if constexpr (requires { std::tuple_size<C>::value; }) {
    static_assert(std::tuple_size_v<C> == std::tuple_size_v<Source>);
    C array{};
    for (size_t i = 0; i < array.size(); ++i) {
      array[i] = FromHandles<typename C::value_type>(source[i]);
    }
    return array;
  } else {
    C container{};
    for (const auto& item : source) {
      container.insert(container.end(),
                       FromHandles<typename C::value_type>(item));
    }
    return container;
  }
}

}  // namespace internal

// References in a native container: C has pointers or values in any nesting of
// ranges, maps, pairs, tuples, optionals and variants, but not in a key, which
// a collection could not update.
//
//   gleaner::NativeField<std::vector<Node*>> children;
//   void Trace(gleaner::Tracer& tracer) { tracer(children); }
//
//   node.Edit(&Node::children, [&](auto& nodes) { nodes.push_back(raw); });
//
// The container's memory counts as its host's outside bytes.
template <typename C>
class NativeField {
 public:
  NativeField() = default;

  // A container that is an argument of New stays valid, as any argument does.
  explicit NativeField(C contents) : contents_(std::move(contents)) {
    tally_.Measure(contents_);
  }

  // From containers of the same shape, which may have Handles for references.
  template <internal::Composite Source>
  explicit NativeField(const Source& source)
      : NativeField(internal::FromHandles<C>(source)) {}

  NativeField(const NativeField& other) : NativeField(other.Copy()) {}
  // It leaves the references in `other`, whose host has had no barrier.
  // NOLINTNEXTLINE(performance-noexcept-move-constructor): so it may allocate.
  NativeField(NativeField&& other) : NativeField(other.CopyOrTake()) {}

  // Use Set() or Edit(), as for a Field.
  NativeField& operator=(const NativeField&) = delete;

  // The container, to read. It lies in the host.
  const C& operator*() const { return contents_; }
  const C* operator->() const { return &contents_; }

 private:
  friend internal::Access;
  friend struct internal::MutatorState;

  using Tally = std::conditional_t<std::is_trivially_destructible_v<C>,
                                   internal::NoTally, internal::NativeTally>;

  template <typename Source>
  void Assign(const Source& source) {
    if constexpr (std::is_same_v<Source, NativeField>) {
      contents_ = source.Copy();
    } else {
      contents_ = internal::FromHandles<C>(source);
    }
    tally_.Measure(contents_);
  }

  C Copy() const {
    // A plain copy would leave the memory resource.
    if constexpr (requires { contents_.get_allocator().resource(); }) {
      return C(contents_, contents_.get_allocator());
    } else {
      return contents_;
    }
  }
  C CopyOrTake() {
    if constexpr (internal::HoldsReferences<C>) {
      return Copy();
    } else {
      return std::move(contents_);
    }
  }

  C contents_{};
  GLEANER_INTERNAL_NO_UNIQUE_ADDRESS Tally tally_;
};

}  // namespace gleaner

#endif  // GLEANER_NATIVE_FIELD_H_
