// Small native buffers that were freed wait in magazines for their next use
// (Bonwick and Adams, 2001). A thread has one magazine of each size to itself,
// and fills or empties it all at once, so few calls need the allocator's lock.

#ifndef GLEANER_GC_SPACE_MAGAZINE_H_
#define GLEANER_GC_SPACE_MAGAZINE_H_

#include <cstddef>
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
  static constexpr size_t kFullBytes = 6 * kKiB;

  bool empty() const { return top_ == nullptr; }
  bool is_full() const { return bytes_ >= kFullBytes; }
  size_t bytes() const { return bytes_; }  // Of their cells.

  // A buffer of any SizeClass is sealed from Push() until Pop() or Unseal(). It
  // must not be when the allocator gets it back.
  static bool IsSealed(const void* buffer) {
    return static_cast<const Node*>(buffer)->seal == SealOf(buffer);
  }
  static void Unseal(void* buffer) { static_cast<Node*>(buffer)->seal = 0; }

  void Push(void* buffer, SizeClass size) {
    Node* const node = static_cast<Node*>(buffer);
    node->next = std::exchange(top_, node);
    node->seal = SealOf(buffer);
    bytes_ += size.cell_size();
  }
  std::byte* Pop(SizeClass size) {
    Unseal(top_);
    return PopSealed(size);
  }
  // For a buffer that stays free.
  std::byte* PopSealed(SizeClass size) {
    bytes_ -= size.cell_size();
    return reinterpret_cast<std::byte*>(std::exchange(top_, top_->next));
  }

 private:
  struct GLEANER_INTERNAL_MAY_ALIAS Node {
    Node* next;
    size_t seal;
  };

  static size_t SealOf(const void* buffer) { return ~Scramble(buffer); }

  Node* top_ = nullptr;
  size_t bytes_ = 0;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_SPACE_MAGAZINE_H_
