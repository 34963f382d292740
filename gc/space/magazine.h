// Small native buffers that were freed wait in magazines for their next use
// (Bonwick and Adams, 2001). A thread has one magazine of each size to itself,
// and swaps full ones with a depot, so few calls need the allocator's lock.

#ifndef GLEANER_GC_SPACE_MAGAZINE_H_
#define GLEANER_GC_SPACE_MAGAZINE_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <new>
#include <utility>

#include "base/align.h"
#include "base/check.h"
#include "gleaner/internal/compiler.h"
#include "heap/cell.h"

namespace gleaner::gc {

// The buffers whose cells have one size.
class SizeClass {
 public:
  static constexpr size_t kMaxCell = 512;
  static constexpr size_t kCount = (kMaxCell / 16) + 1;

  static bool Fits(size_t size) {
    return size - 1 < kMaxCell - heap::Cell::kTagSize;
  }
  static SizeClass For(size_t size) {
    GLEANER_DCHECK(Fits(size));
    return SizeClass(heap::Cell::SizeFor(size) / 16);
  }
  explicit SizeClass(size_t index) : index_(index) {}

  size_t index() const { return index_; }
  size_t cell_size() const { return 16 * index_; }
  size_t buffer_size() const { return cell_size() - heap::Cell::kTagSize; }

 private:
  size_t index_;
};

// A stack of free buffers of one SizeClass, threaded through them.
class Magazine {
 public:
  static constexpr size_t kFullBytes = 2 * kKiB;

  bool empty() const { return top_ == nullptr; }
  bool is_full() const { return bytes_ >= kFullBytes; }
  size_t bytes() const { return bytes_; }  // Of their cells.

  // Whether a buffer of any SizeClass is in some magazine.
  static bool Holds(const void* buffer) {
    return static_cast<const Node*>(buffer)->seal == SealOf(buffer);
  }

  void Push(void* buffer, SizeClass size) {
    Node* const node = static_cast<Node*>(buffer);
    node->next = std::exchange(top_, node);
    node->seal = SealOf(buffer);
    bytes_ += size.cell_size();
  }
  std::byte* Pop(SizeClass size) {
    Node* const node = std::exchange(top_, top_->next);
    GLEANER_INTERNAL_PREFETCH(top_);
    node->seal = 0;
    bytes_ -= size.cell_size();
    return reinterpret_cast<std::byte*>(node);
  }

 private:
  friend class Depot;

  struct GLEANER_INTERNAL_MAY_ALIAS Node {
    Node* next;
    size_t seal;
    Node* next_magazine;  // In the top one, while in a Depot.
  };

  static size_t SealOf(const void* buffer) { return ~Scramble(buffer); }

  Node* top_ = nullptr;
  size_t bytes_ = 0;
};

// Full magazines that no thread has.
class Depot {
 public:
  size_t bytes() const { return bytes_; }

  void Put(Magazine& full, SizeClass size) {
    GLEANER_DCHECK(full.bytes() == FullBytes(size));
    full.top_->next_magazine = std::exchange(tops_[size.index()], full.top_);
    bytes_ += std::exchange(full, {}).bytes();
  }

  // Empty if there is none.
  Magazine Take(SizeClass size) {
    Magazine magazine;
    Magazine::Node*& top = tops_[size.index()];
    if (top == nullptr) return magazine;
    magazine.top_ = std::exchange(top, top->next_magazine);
    magazine.bytes_ = FullBytes(size);
    bytes_ -= magazine.bytes_;
    return magazine;
  }

 private:
  static size_t FullBytes(SizeClass size) {
    return (((Magazine::kFullBytes - 1) / size.cell_size()) + 1) *
           size.cell_size();
  }

  std::array<Magazine::Node*, SizeClass::kCount> tops_{};
  size_t bytes_ = 0;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_SPACE_MAGAZINE_H_
