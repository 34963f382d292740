#ifndef GLEANER_VECTOR_H_
#define GLEANER_VECTOR_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <initializer_list>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include "gleaner/array.h"
#include "gleaner/field.h"
#include "gleaner/handle.h"
#include "gleaner/internal/container.h"
#include "gleaner/internal/index_iterator.h"
#include "gleaner/object.h"
#include "gleaner/rooted_vector.h"
#include "gleaner/tracer.h"

namespace gleaner {
namespace internal {

// So that `vector[i] = value` does not compile, and assign to a temporary.
template <typename T>
using ReadOnly = std::conditional_t<std::is_class_v<T>, const T, T>;

// The indices below `count`, in stable order. Unlike std::stable_sort, it stays
// in bounds whatever `less` answers.
template <typename Less>
std::vector<size_t> SortedIndices(size_t count, Less less) {
  std::vector<size_t> order(count);
  for (size_t i = 0; i < count; ++i) order[i] = i;
  std::vector<size_t> merged(count);
  for (size_t run = 1; run < count; run *= 2) {
    const auto at = [&](size_t i) { return order.data() + std::min(i, count); };
    for (size_t i = 0; i < count; i += 2 * run) {
      std::merge(at(i), at(i + run), at(i + run), at(i + (2 * run)), &merged[i],
                 less);
    }
    order.swap(merged);
  }
  return order;
}

}  // namespace internal

// A growable Array. Whatever changes its size is called on its handle, because
// growing may move it. A call that runs out of memory changes nothing. Once it
// is under a quarter full, it gives up capacity that was not reserved.
//
//   auto pairs = mutator.New<gleaner::Vector<Pair>>();
//   pairs.Push(mutator.New<Pair>(1.0, nullptr));
//   pairs.Set(0, mutator.New<Pair>(2.0, nullptr));
//   for (Pair* pair : pairs) total += pair->head;
//
// Indexing and iterating only read, and an index out of range is fatal. The
// handle's iterators go by index, and its end() follows the size, so a loop may
// allocate, add and erase.
template <typename T>
class Vector final : public Object {
 public:
  void Trace(Tracer& tracer) { tracer(contents_); }

  size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  size_t capacity() const { return contents_ ? contents_->size() : 0; }

  // Valid until the next safepoint.
  std::span<internal::Stored<T>> elements() {
    if (empty()) return {};
    return contents_->elements().first(size_);
  }
  std::span<const internal::Stored<T>> elements() const {
    return const_cast<Vector*>(this)->elements();
  }

  // A copy of an element. A reference is valid until the next safepoint.
  internal::Loaded<T> at(size_t index) const {
    return internal::MutatorState::At(elements(), index);
  }
  internal::ReadOnly<internal::Loaded<T>> operator[](size_t index) const {
    return at(index);
  }

  // Valid for as long as a raw pointer to the vector is.
  auto begin() const { return internal::IndexIterator(this, 0); }
  auto end() const { return internal::IndexIterator(this, SIZE_MAX); }

 private:
  friend class internal::HandleMethods<Vector>;
  friend internal::Access;
  template <typename U>
  friend constexpr internal::Layout internal::LayoutOf();

  static constexpr internal::Layout LayoutFor(internal::Access /*key*/) {
    return internal::kOneFieldLayout;
  }

  // Elements from size_ on are empty.
  Field<Array<T>> contents_;
  size_t size_ = 0;
};

template <typename T>
class internal::HandleMethods<Vector<T>> {
 public:
  size_t size() const { return vector()->size(); }
  decltype(auto) operator[](size_t index) const { return (*vector())[index]; }
  auto begin() const { return IndexIterator(&handle(), 0); }
  auto end() const { return IndexIterator(&handle(), SIZE_MAX); }

  // Adds `value` at the end.
  template <typename V>
  void Push(const V& value) const {
    CheckStaysTraced<V, T>();
    const Loaded<T> item = MakeRoomFor(Unwrap(value));
    Store(vector()->size_++, item);
  }

  // Puts `value` before the element at `index`, which may be size().
  template <typename V>
  void Insert(size_t index, const V& value) const {
    MutatorState::CheckRange(index, 0, vector()->size());
    CheckStaysTraced<V, T>();
    const Loaded<T> item = MakeRoomFor(Unwrap(value));
    const size_t size = ++vector()->size_;
    const auto tail = Open(index, size - index);
    MoveItems(tail.subspan(1), tail.first(tail.size() - 1));
    StoreOpen(tail.front(), item);
  }

  // Adds the items of a range, such as a handle to this or another Vector, any
  // object's elements(), or a native container of Handles or raw values.
  template <typename Range>
  void Append(Range&& range) const {
    // Reading a range may allocate, and growing may move what it lies in.
    const RootedVector<T> items(mutator(), range);
    const size_t size = vector()->size();
    if (items.size() > vector()->capacity() - size) Grow(size + items.size());
    vector()->size_ += items.size();
    auto item = items.begin();
    for (auto& element : Open(size, items.size())) StoreOpen(element, *item++);
  }

  template <typename U = T>
  void Append(std::initializer_list<Loaded<U>> items) const {
    Append(std::span(items));
  }
  template <Holder V>
  void Append(std::initializer_list<V> items) const {
    Append(std::span(items));
  }

  // Removes `count` elements from `index` on.
  void Erase(size_t index, size_t count = 1) const {
    const size_t size = vector()->size();
    MutatorState::CheckRange(index, count, size);
    const auto tail = Open(index, size - index);
    MoveItems(tail, tail.subspan(count));
    for (auto& element : tail.last(count)) StoreOpen(element, Loaded<T>{});
    Truncate(size - count);
  }

  // Removes every element.
  void Clear() const { Resize(0); }

  // A stable sort. `less` may be a script's: it may allocate or be
  // inconsistent. If it throws, nothing is reordered; changes that it makes to
  // the vector are overwritten otherwise.
  template <typename Less>
  void Sort(Less less) const {
    const RootedVector<T> items(mutator(), vector()->elements());
    const std::vector<size_t> order = SortedIndices(
        items.size(),
        [&](size_t a, size_t b) -> bool { return less(items[a], items[b]); });
    Resize(items.size());
    auto index = order.begin();
    for (auto& element : Open(0, order.size())) {
      StoreOpen(element, items[*index++]);
    }
  }
  // Sorts plain values with <.
  void Sort() const {
    static_assert(!Managed<T>,
                  "references have no order: give Sort() a comparison");
    Sort([](const auto& a, const auto& b) { return a < b; });
  }

  // Removes and returns the last element. Fatal if there is none.
  auto Pop() const {
    const size_t last = vector()->size() - 1;
    const Loaded<T> item = vector()->at(last);
    Store(last, Loaded<T>{});
    Truncate(last);
    return item;
  }

  // New elements are empty or zero.
  void Resize(size_t size) const {
    if (size > vector()->capacity()) Grow(size);
    if (size >= vector()->size()) {
      vector()->size_ = size;
      return;
    }
    Erase(size, vector()->size() - size);
  }

  // Makes room for `capacity` elements, which the vector keeps as it empties.
  void Reserve(size_t capacity) const {
    if (capacity > vector()->capacity()) Reallocate(capacity);
    if (vector()->capacity() > kLeastCapacityToShrink) {
      KeepElements(vector()->contents_);
    }
  }

 private:
  // Half of this is still too much for a block.
  static constexpr size_t kLeastCapacityToShrink =
      (2 * kMaxSmallSize / sizeof(Stored<T>)) + 2;

  // Returns `item`, as it is after any collection.
  template <typename V>
  auto MakeRoomFor(const V& value) const {
    const Loaded<T> item = value;
    if (vector()->size() < vector()->capacity()) [[likely]] {
      return item;
    }
    const Kept<T> kept(mutator(), item);
    Grow(vector()->size() + 1);
    return kept.get();
  }

  // The elements from `size` on are empty already.
  void Truncate(size_t size) const {
    const bool shrinks = size < std::exchange(vector()->size_, size);
    if (shrinks && size < vector()->capacity() / 4 &&
        vector()->capacity() > kLeastCapacityToShrink) [[unlikely]] {
      Shrink();
    }
  }

  // Runs one barrier for elements that are about to change.
  auto Open(size_t index, size_t count) const {
    return Access::Contents(mutator()).Open(vector(), index, count);
  }
  template <typename E, typename V>
  void StoreOpen(E& element, const V& item) const {
    Access::Contents(mutator()).Check(item, "a Vector");
    MutatorState::Replace(element, item);
  }
  // Like memmove(). A weak reference has a copy constructor, for its read
  // barrier.
  template <typename E>
  static void MoveItems(std::span<E> to, std::span<E> from) {
    if (from.empty()) return;
    if constexpr (std::is_trivially_copy_constructible_v<E>) {
      std::memmove(static_cast<void*>(to.data()),
                   static_cast<const void*>(from.data()), from.size_bytes());
    } else {
      for (size_t done = 0; done < from.size(); ++done) {
        const size_t i =
            to.data() < from.data() ? done : from.size() - 1 - done;
        MutatorState::Replace(to[i], from[i]);
      }
    }
  }

  // Doubles the capacity, or adds ever less if the heap has no room for that.
  void Grow(size_t least) const {
    for (size_t more = vector()->capacity(); more > vector()->capacity() / 16;
         more /= 2) {
      const size_t capacity =
          std::max({size_t{4}, least, vector()->capacity() + more});
      if (capacity == least) break;
      if (const auto array = mutator().template TryNew<Array<T>>(
              capacity, vector()->contents_)) {
        return handle().Set(&Vector<T>::contents_, array);
      }
    }
    Reallocate(std::max({size_t{4}, least,
                         vector()->capacity() + (vector()->capacity() / 16)}));
  }

  void Reallocate(size_t capacity) const {
    handle().Set(&Vector<T>::contents_, mutator().template NewRaw<Array<T>>(
                                            capacity, vector()->contents_));
  }

  // In place, since this is no safepoint and spans of the elements stay valid.
  void Shrink() const {
    Array<T>& array = *vector()->contents_;
    const size_t capacity =
        std::max(2 * vector()->size(), kLeastCapacityToShrink / 2);
    if (!DisownElements(&array, capacity)) return;
    Access::Contents(mutator()).Barrier(&array, &array);
    Access::Shorten(array, capacity);
  }

  const Handle<Vector<T>>& handle() const {
    return static_cast<const Handle<Vector<T>>&>(*this);
  }
  Vector<T>* vector() const { return handle().get(); }
  Mutator& mutator() const { return MutatorOf(handle()); }

  template <typename V>
  void Store(size_t index, const V& item) const {
    mutator().Set(vector()->contents_.get(), index, item);
  }
};

}  // namespace gleaner

#endif  // GLEANER_VECTOR_H_
