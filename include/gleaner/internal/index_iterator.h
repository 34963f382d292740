#ifndef GLEANER_INTERNAL_INDEX_ITERATOR_H_
#define GLEANER_INTERNAL_INDEX_ITERATOR_H_

#include <algorithm>
#include <compare>
#include <cstddef>
#include <iterator>
#include <type_traits>
#include <utility>

namespace gleaner::internal {

// Reads `(*owner)[index]` anew each time, so it stays valid as long as its
// owner does. An index past the owner's size, as that is now, is the end.
template <typename Owner>
class IndexIterator {
 public:
  using iterator_category = std::random_access_iterator_tag;
  using difference_type = ptrdiff_t;
  using reference = decltype(std::declval<const Owner&>()[0]);
  using value_type = std::remove_const_t<reference>;
  using pointer = void;

  IndexIterator() = default;
  IndexIterator(const Owner* owner, size_t index)
      : owner_(owner), index_(index) {}

  reference operator*() const { return (*this)[0]; }
  reference operator[](ptrdiff_t offset) const {
    return (*owner_)[place() + static_cast<size_t>(offset)];
  }

  IndexIterator& operator+=(ptrdiff_t offset) {
    index_ = place() + static_cast<size_t>(offset);
    return *this;
  }
  IndexIterator& operator-=(ptrdiff_t offset) { return *this += -offset; }
  IndexIterator& operator++() { return *this += 1; }
  IndexIterator& operator--() { return *this -= 1; }
  IndexIterator operator++(int) { return std::exchange(*this, *this + 1); }
  IndexIterator operator--(int) { return std::exchange(*this, *this - 1); }

  friend IndexIterator operator+(IndexIterator it, ptrdiff_t n) {
    return it += n;
  }
  friend IndexIterator operator+(ptrdiff_t n, IndexIterator it) {
    return it += n;
  }
  friend IndexIterator operator-(IndexIterator it, ptrdiff_t n) {
    return it -= n;
  }
  friend ptrdiff_t operator-(IndexIterator a, IndexIterator b) {
    return static_cast<ptrdiff_t>(a.place() - b.place());
  }
  friend bool operator==(IndexIterator a, IndexIterator b) {
    return a.place() == b.place();
  }
  friend auto operator<=>(IndexIterator a, IndexIterator b) {
    return a.place() <=> b.place();
  }

 private:
  size_t place() const {
    return owner_ != nullptr ? std::min(index_, owner_->size()) : 0;
  }

  const Owner* owner_ = nullptr;
  size_t index_ = 0;
};

}  // namespace gleaner::internal

#endif  // GLEANER_INTERNAL_INDEX_ITERATOR_H_
