#ifndef GLEANER_FIELD_H_
#define GLEANER_FIELD_H_

#include <cstddef>
#include <memory>
#include <utility>

#include "gleaner/internal/checks.h"
#include "gleaner/internal/reference.h"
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
  explicit Field(Ref<T> value) : contents_(value) {
    if constexpr (internal::kChecked) {
      if (internal::HasTarget(value)) internal::NoteFieldBorn(this);
    }
  }
  Field(const Field&) = default;

  // Use Set(): `host->field = value` would skip the barrier, and would write
  // to the host's old address if computing the value moved it.
  Field& operator=(const Field&) = delete;

  Ref<T> get() const {
    if constexpr (internal::kChecked) {
      if (internal::ToWord(contents_) == internal::kScrubbedWord) {
        internal::FailStaleRead(internal::NameOf<T>());
      }
    }
    return contents_;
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

  void Assign(Ref<T> value) { contents_ = value; }

  Ref<T> contents_{};
};

// References in a native container: C is a range of pointers or tagged values,
// a map to them, or a nesting of those.
//
//   gleaner::NativeField<std::vector<Node*>> children;
//   void Trace(gleaner::Tracer& tracer) { tracer(children); }
//
//   node.Edit(&Node::children, [&](auto& nodes) { nodes.push_back(raw); });
//
// Its memory is outside the heap; see Mutator::SetOutsideBytes.
template <typename C>
class NativeField {
 public:
  NativeField() = default;

  // From a range of Handles, such as a constructor's argument. No collection
  // could update raw pointers there.
  template <typename Handles>
    requires internal::Holder<typename Handles::value_type>
  explicit NativeField(const Handles& handles) {
    for (const auto& handle : handles) {
      contents_.insert(contents_.end(), handle.get());
    }
  }
  NativeField(const NativeField&) = delete;
  NativeField& operator=(const NativeField&) = delete;

  const C& operator*() const { return contents_; }
  const C* operator->() const { return &contents_; }

 private:
  friend internal::Access;

  C contents_{};
};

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
