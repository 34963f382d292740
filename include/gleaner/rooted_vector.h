#ifndef GLEANER_ROOTED_VECTOR_H_
#define GLEANER_ROOTED_VECTOR_H_

#include <array>
#include <cstddef>
#include <initializer_list>
#include <iterator>
#include <memory>
#include <span>
#include <vector>

#include "gleaner/array.h"
#include "gleaner/internal/mutator_state.h"
#include "gleaner/mutator.h"
#include "gleaner/tracer.h"

namespace gleaner {
namespace internal {

// Serves up to N items from a buffer that it is given, and more from the
// system. It is for a std::vector that reserves N first, and never shrinks.
template <typename T, size_t N>
class BufferFirstAllocator {
 public:
  using value_type = T;
  template <typename U>
  struct rebind {  // NOLINT(readability-identifier-naming): the standard's.
    using other = BufferFirstAllocator<U, N>;
  };

  BufferFirstAllocator() = default;
  explicit BufferFirstAllocator(T* buffer) : buffer_(buffer) {}
  // For another type, it has no buffer.
  template <typename U>
  // NOLINTNEXTLINE(google-explicit-constructor): as the standard asks.
  BufferFirstAllocator(const BufferFirstAllocator<U, N>& /*other*/) {}

  T* allocate(size_t count) {
    return count <= N && buffer_ != nullptr
               ? buffer_
               : std::allocator<T>().allocate(count);
  }
  void deallocate(T* items, size_t count) {
    if (count > N || buffer_ == nullptr) {
      std::allocator<T>().deallocate(items, count);
    }
  }

  friend bool operator==(BufferFirstAllocator, BufferFirstAllocator) = default;

 private:
  T* buffer_ = nullptr;
};

inline constexpr size_t kInlineRoots = 6;

template <typename T>
using RootedItems = std::vector<T, BufferFirstAllocator<T, kInlineRoots>>;

template <typename T>
struct RootBuffer {
  RootBuffer() {}  // NOLINT(modernize-use-equals-default): it clears nothing.
  T* first() { return reinterpret_cast<T*>(bytes.data()); }

  // NOLINTNEXTLINE(bugprone-sizeof-expression): an item may be a pointer.
  alignas(T) std::array<std::byte, kInlineRoots * sizeof(T)> bytes;
};

}  // namespace internal

// A std::vector whose items are roots, for argument lists and the like. T is as
// for a Vector, so the items of a RootedVector<Pair> are Pair*. They are read
// and written directly, and a collection updates them in place. The first six
// need no memory from the system.
//
//   gleaner::RootedVector<Value> arguments(mutator);
//   for (Expr* operand : operands) arguments.push_back(operand->Eval());
//   return function->Call(arguments);  // It converts to a std::span.
//
// Like a Handle, it belongs to its Mutator's thread, and becomes empty if it
// outlives the Mutator or the Runtime.
template <typename T>
class RootedVector final : private internal::RootNode,
                           private internal::RootBuffer<internal::Loaded<T>>,
                           private internal::RootedItems<internal::Loaded<T>> {
  using Items = internal::RootedItems<internal::Loaded<T>>;

 public:
  using typename Items::const_iterator;
  using typename Items::iterator;
  using typename Items::value_type;

  explicit RootedVector(Mutator& mutator)
      : RootedVector(&internal::Access::Contents(mutator)) {
    internal::CheckPointees<value_type>();
  }

  // With the items of a range, which may be Handles or Fields.
  template <typename Range>
  RootedVector(Mutator& mutator, Range&& range) : RootedVector(mutator) {
    PushAll(range);
  }
  RootedVector(Mutator& mutator, std::initializer_list<value_type> items)
      : RootedVector(mutator, std::span(items)) {}
  template <internal::Holder V>
  RootedVector(Mutator& mutator, std::initializer_list<V> items)
      : RootedVector(mutator) {
    PushAll(items);
  }

  RootedVector(const RootedVector& other) : RootedVector(other.state()) {
    PushAll(other);
  }
  RootedVector& operator=(const RootedVector& other) {
    if (this != &other) {
      clear();
      Join(other.state());
      PushAll(other);
    }
    return *this;
  }

  ~RootedVector() = default;

  // As in std::vector. This and insert() also take a Handle or a Field.
  template <typename V = value_type>
  void push_back(const V& value) {
    CheckOwner();
    Items::push_back(internal::Unwrap(value));
    if constexpr (internal::kChecked) {
      if (state() != nullptr) state()->Check(back(), "push_back()");
    }
  }
  template <internal::Holder V>
  iterator insert(const_iterator place, const V& value) {
    return Items::insert(place, value.get());
  }

  using Items::assign;
  using Items::at;
  using Items::back;
  using Items::begin;
  using Items::clear;
  using Items::data;
  using Items::emplace_back;
  using Items::empty;
  using Items::end;
  using Items::erase;
  using Items::front;
  using Items::insert;
  using Items::pop_back;
  using Items::rbegin;
  using Items::rend;
  using Items::reserve;
  using Items::resize;
  using Items::size;
  using Items::operator[];

 private:
  explicit RootedVector(internal::MutatorState* state)
      : RootNode(state), Items(typename Items::allocator_type(this->first())) {
    reserve(internal::kInlineRoots);
  }

  template <typename Range>
  void PushAll(Range& range) {
    if constexpr (requires { std::size(range); }) reserve(std::size(range));
    for (const auto& item : range) push_back(item);
  }

  void Trace(RootTracer& tracer) override {
    if constexpr (internal::HoldsReferences<value_type> ||
                  internal::Managed<T>) {
      tracer(static_cast<Items&>(*this));
    }
  }
  void Clear() override { clear(); }
};

}  // namespace gleaner

#endif  // GLEANER_ROOTED_VECTOR_H_
