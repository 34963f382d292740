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

// A growable Array. Whatever changes its size is called on its handle, because
// growing may move it. A call that runs out of memory changes nothing.
//
//   auto pairs = mutator.New<gleaner::Vector<Pair>>();
//   pairs.Push(mutator.New<Pair>(1.0, nullptr));
//   pairs.Set(0, mutator.New<Pair>(2.0, nullptr));
//   for (Pair* pair : pairs->elements()) total += pair->head;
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

  internal::Loaded<T> at(size_t index) const {
    return internal::MutatorState::At(elements(), index);
  }

 private:
  friend class internal::HandleMethods<Vector>;
  friend internal::Access;

  // Elements from size_ on are empty.
  Field<Array<T>> contents_;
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

  // Removes and returns the last element. Fatal if there is none.
  auto Pop() const {
    const size_t last = vector()->size() - 1;
    const Loaded<T> item = vector()->at(last);
    Resize(last);
    return item;
  }

  // New elements are empty or zero.
  void Resize(size_t size) const {
    if (size > vector()->capacity()) {
      Reserve(std::max(size, 2 * vector()->capacity()));
    }
    for (size_t i = size; i < vector()->size(); ++i) Store(i, Loaded<T>{});
    vector()->size_ = size;
  }

  void Reserve(size_t capacity) const {
    if (capacity <= vector()->capacity()) return;
    handle().Set(&Vector<T>::contents_, mutator().template NewRaw<Array<T>>(
                                            capacity, vector()->contents_));
  }

 private:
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
