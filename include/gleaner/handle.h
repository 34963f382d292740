#ifndef GLEANER_HANDLE_H_
#define GLEANER_HANDLE_H_

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <type_traits>
#include <utility>
#include <variant>

#include "gleaner/field.h"
#include "gleaner/internal/mutator_state.h"
#include "gleaner/internal/reference.h"
#include "gleaner/tagged.h"
#include "gleaner/tracer.h"

namespace gleaner {
namespace internal {

// Containers specialise this to put their growing operations on the handle.
template <typename T>
class HandleMethods {};

}  // namespace internal

// A smart pointer that keeps an object alive and follows it when it moves.
// Copy it, return it, keep it in a std::vector; handles die in any order.
//
//   gleaner::Handle<Pair> list = mutator.New<Pair>(1.0, nullptr);
//   list.Set(&Pair::tail, mutator.New<Pair>(2.0, nullptr));
//   gleaner::Handle<Pair> second = mutator.Root(list->tail);
//
// It belongs to its Mutator's thread, and becomes empty if it outlives the
// Mutator or the Runtime. Inside a managed object, use a Field instead.
template <typename T>
class Handle : public internal::HandleMethods<T> {
 public:
  Handle() : contents_(internal::ToWord(Ref<T>{})) {}
  // NOLINTNEXTLINE(google-explicit-constructor): as for any smart pointer.
  Handle(std::nullptr_t) : Handle() {}

  Handle(const Handle& other) : Handle(other.contents_, other.contents_.word) {}
  Handle(Handle&& other) noexcept
      : Handle(other.contents_, other.contents_.word) {
    other.reset();
  }

  // To a base class, or from an object to a tagged value.
  template <typename U>
    requires(!internal::Wide<U> && std::convertible_to<Ref<U>, Ref<T>>)
  // NOLINTNEXTLINE(google-explicit-constructor): as for any smart pointer.
  Handle(const Handle<U>& other)
      : Handle(internal::Access::Contents(other),
               internal::ToWord<Ref<T>>(other.get())) {
    internal::CheckUpcast<Ref<U>, Ref<T>>();
    if (Tagged<T> && !internal::HasTarget(get())) contents_.Unlink();
  }

  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): each step allows it.
  Handle& operator=(const Handle& other) {
    contents_.CheckOwner();
    other.contents_.CheckOwner();
    if (Tagged<T> || contents_.state != other.contents_.state) {
      contents_.MoveAfter(&other.contents_);
      contents_.state = other.contents_.state;
    }
    contents_.word = other.contents_.word;
    return *this;
  }
  Handle& operator=(Handle&& other) noexcept {
    *this = std::as_const(other);
    if (this != &other) other.reset();
    return *this;
  }

  ~Handle() = default;

  // A pointer from here is valid until the next allocation or collection.
  Ref<T> get() const {
    contents_.CheckOwner();
    return internal::FromWord<Ref<T>>(contents_.word);
  }
  auto operator->() const {
    if constexpr (Tagged<T>) {
      return std::optional<T>(get());  // Something with a -> of its own.
    } else {
      return get();
    }
  }
  T& operator*() const
    requires(!Tagged<T>)
  {
    return *get();
  }

  // Whether it is not empty.
  explicit operator bool() const {
    return internal::ToWord(get()) != internal::ToWord(Ref<T>{});
  }

  // Makes it empty.
  void reset() {
    contents_.CheckOwner();
    contents_.word = internal::ToWord(Ref<T>{});
    if (Tagged<T>) contents_.Unlink();
  }

  // Stores to a member: a Field, or a whole struct of them. A value is a
  // pointer, a tagged or wide value, a Field or a Handle.
  template <typename F, typename Host, typename... Values>
  void Set(F Host::* member, const Values&... values) const {
    contents_.state->StoreMember(get(), member, values...);
  }

  // Stores to an element of a Vector or a WithElements type: Set(i, value), or
  // Set(i, &Element::member, value). An index out of range is fatal.
  template <typename... Values>
  void Set(size_t index, const Values&... values) const {
    contents_.state->StoreElement(get(), index, values...);
  }

  // Stores `source` to the elements from `index` on, with one barrier. The
  // source is a part of any object's elements(), and may overlap the range. A
  // range that does not fit is fatal.
  template <typename E, size_t N>
  void Copy(size_t index, std::span<E, N> source) const {
    contents_.state->CopyElements(get(), index, std::span<E>(source));
  }
  // Stores `value` to `count` elements from `index` on, with one barrier. A
  // range that does not fit is fatal.
  template <typename V>
  void Fill(size_t index, size_t count, const V& value) const {
    contents_.state->FillElements(get(), index, count, value);
  }

  // Calls `change` with the container. No collection happens meanwhile.
  template <typename C, typename Host, typename Change>
  decltype(auto) Edit(NativeField<C> Host::* member, Change&& change) const {
    return contents_.state->Edit(get(), get()->*member,
                                 std::forward<Change>(change));
  }

  friend bool operator==(const Handle& a, const Handle& b) {
    return internal::ToWord(a.get()) == internal::ToWord(b.get());
  }

 private:
  friend class Mutator;
  friend internal::Access;

  Handle(internal::MutatorState& state, Ref<T> reference)
      : contents_(state.Root(reference)) {}
  Handle(const internal::HandleNode& source, uint64_t word)
      : contents_(&source, word, source.state) {
    contents_.CheckOwner();
  }

  internal::HandleNode contents_;
};

// A handle to a wide value keeps all that the value refers to.
//
//   gleaner::Handle<Value> kept = mutator.Root(value);
template <internal::Wide T>
class Handle<T> final : private internal::RootNode {
 public:
  Handle() : RootNode(nullptr) {}
  Handle(const Handle& other) : RootNode(other.state()), value_(other.get()) {}

  // From a handle to one of the alternatives.
  template <typename U>
    requires(!internal::Wide<U> && std::convertible_to<Ref<U>, T>)
  // NOLINTNEXTLINE(google-explicit-constructor): as for any smart pointer.
  Handle(const Handle<U>& other)
      : RootNode(internal::Access::Contents(other).state),
        value_(other.get()) {}

  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): each step allows it.
  Handle& operator=(const Handle& other) {
    value_ = other.get();
    Join(other.state());
    return *this;
  }

  ~Handle() = default;

  // A copy, which is valid until the next safepoint.
  T get() const { return **this; }
  // The value itself, which collections keep up to date.
  const T& operator*() const {
    CheckOwner();
    return value_;
  }
  const T* operator->() const { return std::addressof(**this); }

  void reset() { *this = Handle(); }

  friend bool operator==(const Handle& a, const Handle& b) { return *a == *b; }

 private:
  friend class Mutator;
  friend internal::Access;

  Handle(internal::MutatorState& state, T value)
      : RootNode(&state), value_(std::move(value)) {
    state.Check(value_, "Root()");
  }

  void Trace(RootTracer& tracer) override {
    internal::CheckPointees<T>();
    if constexpr (internal::HoldsReferences<T>) tracer(value_);
  }
  void Clear() override { value_ = T{}; }

  T value_{};
};

// Compares a handle with a pointer, a value or a Field.
template <typename T, typename V>
  requires(!internal::kIsA<V, Handle> && !internal::kIsA<V, std::optional> &&
           !std::is_null_pointer_v<V> &&
           requires(Ref<T> held, const V& other) {
             held == internal::Unwrap(other);
           })
bool operator==(const Handle<T>& handle, const V& other) {
  return handle.get() == internal::Unwrap(other);
}

// Keeps an object alive and at one address, to lend it to native code.
//
//   gleaner::Pin pin(text);
//   write(fd, pin->c_str(), pin->size());
template <typename T>
class Pin {
 public:
  static_assert(internal::CheckNarrow<T>());

  explicit Pin(const Handle<T>& handle)
      : node_(internal::ToWord<T*>(handle.get())) {
    if (handle) internal::Access::Contents(handle).state->pins.PushBack(&node_);
  }

  T* get() const { return internal::FromWord<T*>(node_.word); }
  T* operator->() const { return get(); }
  T& operator*() const { return *get(); }

 private:
  internal::HandleNode node_;
};

}  // namespace gleaner

// By identity, so the hash stays the same when the object moves. Abseil's
// hashing uses this too.
template <typename T>
  requires(!gleaner::internal::ListsReferences<T>)
struct std::hash<gleaner::Handle<T>> {
  size_t operator()(const gleaner::Handle<T>& handle) const {
    return Of(handle.get());
  }

 private:
  template <typename V>
  static size_t Of(const V& value) {
    namespace internal = gleaner::internal;
    if constexpr (internal::kIsA<V, std::variant>) {
      return std::visit([](const auto& part) { return Of(part); }, value);
    } else if constexpr (internal::Reference<V> ||
                         std::is_same_v<V, gleaner::Ref<T>>) {
      const uint64_t word = internal::ToWord(value);
      return internal::HasTarget(value)
                 ? gleaner::IdentityHash(internal::AddressIn(word))
                 : std::hash<uint64_t>()(word);
    } else {
      return std::hash<V>()(value);
    }
  }
};

#endif  // GLEANER_HANDLE_H_
