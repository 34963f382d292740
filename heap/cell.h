#ifndef GLEANER_HEAP_CELL_H_
#define GLEANER_HEAP_CELL_H_

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstring>
#include <new>

#include "base/align.h"
#include "base/check.h"
#include "gleaner/heap/allocator.h"
#include "heap/poison.h"

namespace gleaner::heap {

// A piece of a free-list heap, with Knuth's boundary tags.
//
//   in use:  | tag | payload                        |
//   free:    | tag | index's links | ...     | size |
//
//   tag bits  field
//   0         free
//   1         the cell before it is free, so that one ends in its size
//   2         freed, but waiting in a quick list
//   3         it was allocated in a run, and all of it was requested
//   4-43      size
//   44-49     unrequested bytes; if all ones, they are in the last word. In a
//             run, its number instead
//   50-63     a seal that derives from the address, to recognise a tag by
//
// Payloads are aligned to 16 bytes.
class Cell {
 public:
  static constexpr size_t kTagSize = sizeof(size_t);
  static constexpr size_t kMinSize = 32;
  static constexpr size_t kMaxSize = size_t{1} << 44;  // Exclusive.
  static constexpr size_t kMaxRun = 64;

  struct Links {
    Cell* previous;  // Or the left child.
    Cell* next;      // Or the right one.
  };

  static constexpr size_t SizeFor(size_t payload) {
    return std::max(kMinSize,
                    AlignUp(payload + kTagSize, Allocator::kMinAlignment));
  }

  // Whether `size` spare bytes can be left beside a cell.
  static constexpr bool CanLeave(size_t size) {
    return size == 0 || size >= kMinSize;
  }

  // How far from `begin` a cell with an aligned payload can start.
  static size_t GapAt(std::byte* begin, size_t alignment) {
    if (alignment <= Allocator::kMinAlignment) return 0;
    const size_t gap =
        Distance(begin + kTagSize, AlignUp(begin + kTagSize, alignment));
    return CanLeave(gap) ? gap : gap + alignment;
  }

  static Cell* At(std::byte* address) {
    return reinterpret_cast<Cell*>(address);
  }
  static Cell* OfPayload(void* payload) {
    return At(static_cast<std::byte*>(payload) - kTagSize);
  }

  // The free cell that ends at `address`.
  static Cell* Before(std::byte* address) {
    size_t size = 0;
    std::memcpy(&size, address - sizeof(size), sizeof(size));
    return At(address - size);
  }

  static Cell* MakeUsed(std::byte* address, size_t size, size_t requested,
                        bool follows_free) {
    Unpoison({address, size});
    GLEANER_DCHECK(size >= SizeFor(requested) && size < kMaxSize);
    const size_t slack = size - kTagSize - requested;
    if (slack >= kMaxSlack) SetLastWord(address + size, slack);
    return new (address)
        Cell(size | (std::min(slack, kMaxSlack) << kSlackShift), follows_free);
  }

  // The cell before it must be in use.
  static Cell* MakeInRun(std::byte* address, size_t size, size_t number) {
    GLEANER_DCHECK(size >= kMinSize && number < kMaxRun);
    return new (address) Cell(size | kInRun | (number << kSlackShift), false);
  }

  static Cell* MakeFree(std::byte* address, size_t size, bool follows_free) {
    GLEANER_DCHECK(size >= kMinSize && size % Allocator::kMinAlignment == 0);
    Unpoison({address, kTagSize + sizeof(Links)});
    Unpoison({address + size - sizeof(size), sizeof(size)});
    SetLastWord(address + size, size);
    return new (address) Cell(size | kFree, follows_free);
  }

  // Ends a chunk.
  static Cell* MakeSentinel(std::byte* address) {
    Unpoison({address, kTagSize});
    return new (address) Cell(0, false);
  }

  size_t size() const { return tag_ & (kMaxSize - 16); }
  bool is_free() const { return (tag_ & kFree) != 0; }
  bool is_deferred() const { return (tag_ & kDeferred) != 0; }
  bool is_sentinel() const { return size() == 0; }
  bool follows_free() const { return (tag_ & kFollowsFree) != 0; }

  // These two may be asked of any mapped address.
  GLEANER_READS_POISON bool is_sealed() const {
    return (tag_ & kSealMask) == Seal();
  }
  GLEANER_READS_POISON bool is_in_use() const {
    return (tag_ & (kSealMask | kFree | kDeferred)) == Seal();
  }

  void set_follows_free(bool value) {
    std::atomic_ref(tag_).store(
        value ? tag_ | kFollowsFree : tag_ & ~kFollowsFree,
        std::memory_order_relaxed);
  }

  // What was requested for a cell that is in use. It is 0 for any other, and
  // may be if much was not requested. The cell's user needs no lock for this:
  // others change only whether it follows a free cell.
  size_t RequestedIfInUse() {
    const size_t tag = std::atomic_ref(tag_).load(std::memory_order_relaxed);
    const size_t slack = SlackIn(tag);
    if ((tag & (kSealMask | kFree | kDeferred)) != Seal() ||
        slack == kMaxSlack) {
      return 0;
    }
    return (tag & (kMaxSize - 16)) - kTagSize - slack;
  }

  bool is_in_run() const { return (tag_ & kInRun) != 0; }
  // How many cells of its run lie between it and the head.
  size_t number() const {
    GLEANER_DCHECK(is_in_run());
    return (tag_ >> kSlackShift) & kMaxSlack;
  }

  // The tag keeps saying so even after coalescing has left it behind.
  void Retire() {
    GLEANER_DCHECK(is_in_use());
    tag_ |= kDeferred;
    Poison({payload() + sizeof(Links), end()});
  }

  size_t requested() {
    size_t slack = SlackIn(tag_);
    if (slack == kMaxSlack) {
      std::memcpy(&slack, end() - sizeof(slack), sizeof(slack));
    }
    return size() - kTagSize - slack;
  }

  std::byte* begin() { return reinterpret_cast<std::byte*>(this); }
  std::byte* payload() { return begin() + kTagSize; }
  std::byte* end() { return begin() + size(); }
  Cell* next() { return At(end()); }
  Links& links() { return *reinterpret_cast<Links*>(payload()); }

  bool Fits(size_t size, size_t alignment) {
    return GapAt(begin(), alignment) + size <= this->size();
  }

 private:
  static constexpr size_t kFree = 1;
  static constexpr size_t kFollowsFree = 2;
  static constexpr size_t kDeferred = 4;
  static constexpr size_t kInRun = 8;
  static constexpr int kSlackShift = 44;
  static constexpr size_t kMaxSlack = 63;
  static constexpr size_t kSealMask = ~size_t{0} << 50;

  Cell(size_t bits, bool follows_free)
      : tag_(bits | (follows_free ? kFollowsFree : 0) | Seal()) {}

  static size_t SlackIn(size_t tag) {
    return (tag & kInRun) != 0 ? 0 : (tag >> kSlackShift) & kMaxSlack;
  }

  // Its top bits are 10, which no pointer or small integer has.
  size_t Seal() const {
    const size_t mixed = Scramble(this);
    return ((mixed >> 2) & kSealMask) | (size_t{1} << 63);
  }

  static void SetLastWord(std::byte* end, size_t word) {
    std::memcpy(end - sizeof(word), &word, sizeof(word));
  }

  size_t tag_;
};

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_CELL_H_
