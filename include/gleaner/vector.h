#ifndef GLEANER_VECTOR_H_
#define GLEANER_VECTOR_H_

#include <algorithm>
#include <cstddef>
#include <span>

#include "gleaner/array.h"
#include "gleaner/field.h"
#include "gleaner/handle.h"
#include "gleaner/internal/container.h"
#include "gleaner/object.h"
#include "gleaner/tracer.h"

namespace gleaner {

// A growable Array. Whatever changes it is called on its handle, because
// growing may move it. A call that runs out of memory changes nothing.
//
//   auto pairs = mutator.New<gleaner::Vector<Pair>>();
//   pairs.Push(mutator.New<Pair>(1.0, nullptr));
//   for (Pair* pair : pairs->items()) total += pair->head;
template <typename T>
class Vector final : public Object {
 public:
  void Trace(Tracer& tracer) { tracer(storage_); }

  size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  size_t capacity() const { return storage_ ? storage_->size() : 0; }

  // Valid until the next safepoint.
  std::span<const internal::Stored<T>> items() const {
    if (empty()) return {};
    return storage_->elements().first(size_);
  }

  internal::Loaded<T> at(size_t index) const {
    return internal::MutatorState::At(items(), index);
  }

 private:
  friend class internal::HandleMethods<Vector>;

  // Elements from size_ on are empty.
  Field<Array<T>> storage_;
  size_t size_ = 0;
};

template <typename T>
class internal::HandleMethods<Vector<T>> {
 public:
  template <typename V>
  void Push(const V& value) const {
    Loaded<T> item = Unwrap(value);
    if (vector()->size() == vector()->capacity()) [[unlikely]] {
      const Kept<T> kept(mutator(), item);
      Reserve(std::max<size_t>(4, 2 * vector()->capacity()));
      item = kept.get();
    }
    Store(vector()->size_++, item);
  }

  // Removes and returns the last item. Fatal if there is none.
  auto Pop() const {
    const size_t last = vector()->size() - 1;
    const Loaded<T> item = vector()->at(last);
    Resize(last);
    return item;
  }

  // Replaces an item. An index out of range is fatal.
  template <typename V>
  void Put(size_t index, const V& value) const {
    MutatorState::At(vector()->items(), index);
    Store(index, Unwrap(value));
  }

  // New items are empty or zero.
  void Resize(size_t size) const {
    if (size > vector()->capacity()) {
      Reserve(std::max(size, 2 * vector()->capacity()));
    }
    for (size_t i = size; i < vector()->size(); ++i) Store(i, Loaded<T>{});
    vector()->size_ = size;
  }

  void Reserve(size_t capacity) const {
    if (capacity <= vector()->capacity()) return;
    handle().Set(&Vector<T>::storage_, mutator().template NewRaw<Array<T>>(
                                           capacity, vector()->storage_));
  }

 private:
  const Handle<Vector<T>>& handle() const {
    return static_cast<const Handle<Vector<T>>&>(*this);
  }
  Vector<T>* vector() const { return handle().get(); }
  Mutator& mutator() const { return MutatorOf(handle()); }

  template <typename V>
  void Store(size_t index, const V& item) const {
    mutator().Set(vector()->storage_.get(), index, item);
  }
};

}  // namespace gleaner

#endif  // GLEANER_VECTOR_H_
