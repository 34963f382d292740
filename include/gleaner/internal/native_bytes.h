// Estimates the native memory that standard containers own.

#ifndef GLEANER_INTERNAL_NATIVE_BYTES_H_
#define GLEANER_INTERNAL_NATIVE_BYTES_H_

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <type_traits>
#include <utility>

#include "gleaner/internal/compiler.h"
#include "gleaner/internal/holds_references.h"

namespace gleaner::internal {

template <typename T>
concept MeasuresItself = requires(const T& value) {
  { value.OutsideBytes() } -> std::convertible_to<size_t>;
};

// A polymorphic allocator's memory is left out, since it may well come from
// Runtime::memory_resource(), which counts it already.
template <typename T>
concept OwnsItems = Iterable<const T> && requires(const T& container) {
  container.get_allocator();
} && !requires(const T& container) { container.get_allocator().resource(); };

template <typename T>
size_t SizeIfKnown(const T& value) {
  if constexpr (requires { size_t{value.size()}; }) {
    return value.size();
  } else {
    return 0;
  }
}

// What a node of a list, tree or hash table adds to its item, about.
inline constexpr size_t kNodeOverhead = 4 * sizeof(void*);

// The bytes that hold a container's items, in constant time.
template <typename T>
size_t ShallowBytes(const T& value) {
  if constexpr (MeasuresItself<T>) {
    return value.OutsideBytes();
  } else if constexpr (!OwnsItems<T>) {
    return 0;
  } else {
    using Item = typename T::value_type;
    // NOLINTNEXTLINE(bugprone-sizeof-expression): an item may be a pointer.
    constexpr size_t kItemSize = sizeof(Item);
    if constexpr (requires { value.capacity(), value.data(); }) {
      const bool is_inline = reinterpret_cast<uintptr_t>(value.data()) -
                                 reinterpret_cast<uintptr_t>(&value) <
                             sizeof(T);
      return is_inline ? 0 : value.capacity() * kItemSize;
    } else if constexpr (requires { value.capacity(); }) {
      return std::is_same_v<Item, bool> ? value.capacity() / 8
                                        : value.capacity() * kItemSize;
    } else if constexpr (std::random_access_iterator<decltype(std::begin(
                             value))>) {
      return value.size() * kItemSize;
    } else {
      return SizeIfKnown(value) * (kItemSize + kNodeOverhead);
    }
  }
}

// All that `value` owns. Adds the number of parts that it looked at to `work`.
template <typename T>
size_t DeepBytes(const T& value, size_t& work) {
  size_t bytes = ShallowBytes(value);
  if constexpr (!std::is_trivially_destructible_v<T> && !MeasuresItself<T> &&
                Composite<const T>) {
    if constexpr (Iterable<const T>) {
      using Item = std::remove_cv_t<ItemOf<const T>>;
      if constexpr (OwnsItems<T> && !requires { value.size(); }) {
        for ([[maybe_unused]] const Item& item : value) {
          ++work;
          bytes += kNodeOverhead;
        }
      }
      // A path, for one, has itself as its only item.
      if constexpr (!std::is_trivially_destructible_v<Item> &&
                    !std::is_same_v<Item, T>) {
        for (const Item& item : value) {
          ++work;
          bytes += DeepBytes(item, work);
        }
      }
    } else {
      ForEachPart(value,
                  [&](const auto& part) { bytes += DeepBytes(part, work); });
    }
  }
  return bytes;
}

// The bytes that NativeFields have gained on this thread, less those that they
// have lost. It wraps around. Whoever changes a managed object charges it with
// the difference.
GLEANER_INTERNAL_API extern constinit thread_local size_t native_field_bytes;

// A NativeField's share of native_field_bytes.
class NativeTally {
 public:
  NativeTally() = default;
  NativeTally(const NativeTally&) = delete;
  NativeTally& operator=(const NativeTally&) = delete;
  ~NativeTally() { Set(0); }

  template <typename C>
  void Measure(const C& contents) {
    size_t work = 0;
    Set(DeepBytes(contents, work));
    changes_until_measure_ = work / 2;
  }

  // Accounts for a change to `contents` at the end of its own life. Measuring
  // nested containers takes linear time, so that waits until enough changes
  // have paid for it.
  template <typename C>
  class Change {
   public:
    Change(NativeTally& tally, const C& contents)
        : tally_(tally),
          contents_(contents),
          bytes_(ShallowBytes(contents)),
          size_(SizeIfKnown(contents)) {}
    Change(const Change&) = delete;
    Change& operator=(const Change&) = delete;
    ~Change() {
      const size_t size = SizeIfKnown(contents_);
      const size_t changes =
          size == size_ ? 1 : std::max(size, size_) - std::min(size, size_);
      if (changes >= tally_.changes_until_measure_) {
        tally_.Measure(contents_);
      } else {
        tally_.changes_until_measure_ -= changes;
        tally_.Set(tally_.bytes_ - bytes_ + ShallowBytes(contents_));
      }
    }

   private:
    NativeTally& tally_;
    const C& contents_;
    const size_t bytes_;
    const size_t size_;
  };

 private:
  void Set(size_t bytes) {
    native_field_bytes += bytes - std::exchange(bytes_, bytes);
  }

  size_t bytes_ = 0;
  size_t changes_until_measure_ = 0;
};

// In its place, for contents that can own nothing.
struct NoTally {
  void Measure(const auto& /*contents*/) {}
  template <typename C>
  struct Change {
    Change(NoTally& /*tally*/, const C& /*contents*/) {}
  };
};

}  // namespace gleaner::internal

#endif  // GLEANER_INTERNAL_NATIVE_BYTES_H_
