#ifndef GLEANER_GC_SPACE_BLOCK_H_
#define GLEANER_GC_SPACE_BLOCK_H_

#include <array>
#include <cstddef>
#include <cstdint>

#include "gc/memory.h"
#include "gc/object_model.h"
#include "gc/space/free_runs.h"
#include "gc/space/mark_bitmap.h"
#include "gleaner/heap/allocator.h"
#include "heap/align.h"

namespace gleaner::gc {

class Cycle;

// An aligned piece of memory for small objects, which follow this header.
// Marks cover whole objects, so a run of clear bits is free memory.
class Block : public Link {
 public:
  static constexpr size_t kSize = MarkBitmap::kBits * kWordSize;

  enum class State : uint8_t {
    kBump,      // In a BumpSpace. Its marks mean nothing.
    kRetained,  // In a BumpSpace, with marked objects that did not move.
    kSettled,   // In a SweptSpace, and as the last collection left it.
    kPassed,    // Swept since, but none of its free runs was taken.
    kChanged,   // Objects were allocated or freed in it since.
  };

  // Null when refused.
  static Block* Create(Memory& memory);
  void Destroy(Memory& memory);

  static Block* Of(const void* address) {
    return reinterpret_cast<Block*>(heap::AlignDown(
        static_cast<std::byte*>(const_cast<void*>(address)), kSize));
  }

  // Whether a block is here, if all that is known is that the memory is mapped.
  bool IsGenuine() const { return self_ == this; }

  // Differs each time that this memory becomes a block.
  uint64_t salt() const { return salt_; }

  static constexpr size_t PayloadSize() {
    return kSize - sizeof(Block) - heap::Allocator::kOverhead;
  }
  Bytes payload() { return {AddressOf(0) + sizeof(Block), PayloadSize()}; }

  void ClearMarks() { marks_.Reset(); }
  size_t CountMarkedBytes() const { return marks_.Count() * kWordSize; }

  static bool IsMarked(const Object* object) {
    return Of(object)->marks_.Test(BitOf(Header::StartOf(object)));
  }
  static void PrefetchMark(const Object* object) {
    Of(object)->marks_.Prefetch(BitOf(Header::StartOf(object)));
  }
  template <Sharing kSharing>
  [[gnu::always_inline]] static bool TryMark(const Object* object,
                                             size_t size) {
    return Of(object)->marks_.TrySet<kSharing>(BitOf(Header::StartOf(object)),
                                               size / kWordSize);
  }
  template <Sharing kSharing = Sharing::kSolo>
  static void Mark(Bytes objects) {
    Of(objects.data())
        ->marks_.Set<kSharing>(BitOf(objects.data()),
                               objects.size() / kWordSize);
  }
  template <Sharing kSharing = Sharing::kSolo>
  static void Unmark(Bytes objects) {
    Of(objects.data())
        ->marks_.Clear<kSharing>(BitOf(objects.data()),
                                 objects.size() / kWordSize);
  }

  template <typename Visit>
  void ForEachFreeRun(Visit visit) {
    constexpr size_t kFirst = sizeof(Block) / kWordSize;
    constexpr size_t kEnd = kFirst + (PayloadSize() / kWordSize);
    for (size_t bit = marks_.Find(kFirst, false); bit < kEnd;) {
      const size_t end = std::min(marks_.Find(bit, true), kEnd);
      visit(Bytes(AddressOf(bit), AddressOf(end)));
      if (end == kEnd) break;
      bit = marks_.Find(end, false);
    }
  }

  // `visit` may mark more objects.
  template <typename Visit>
  void ForEachMarkedObject(Visit visit) {
    ForEachObjectIn(marks_, visit);
  }

  // Clears the marks, and then visits the objects that had them.
  template <typename Visit>
  void TakeMarkedObjects(Visit visit) {
    const MarkBitmap marks = marks_;
    ClearMarks();
    ForEachObjectIn(marks, visit);
  }

  // The first marked object that starts at `address` or later, or null.
  Object* MarkedObjectFrom(const std::byte* address) {
    const size_t bit = marks_.Find(BitOf(address), true);
    return bit < MarkBitmap::kBits ? Header::ObjectAt(AddressOf(bit)) : nullptr;
  }

  // Writes only the first time, so that several threads may call it after that.
  void NoteChange() {
    if (state != State::kChanged) state = State::kChanged;
  }

  State state = State::kBump;
  bool in_backlog = false;
  Block* next_in_backlog = nullptr;
  std::byte* top = nullptr;  // In a BumpSpace: where its objects end.
  size_t counted_bytes = 0;  // In a SweptSpace: those marked when last settled.

  // In a SweptSpace whose runtime has cycles: that, and the free runs as last
  // settled, which stay known while the marks are in use.
  Cycle* cycle = nullptr;
  FreeRuns::Run* free_runs = nullptr;

  std::array<Block*, 2> heirs{};  // During a compaction: where its objects go.

 private:
  explicit Block(uint64_t salt) : salt_(salt) {}

  template <typename Visit>
  void ForEachObjectIn(const MarkBitmap& marks, Visit& visit) {
    // Each header says where the next is, so their misses would come singly.
    marks.PrefetchMarked(AddressOf(0));
    for (size_t bit = marks.Find(0, true); bit < MarkBitmap::kBits;) {
      Object* const object = Header::ObjectAt(AddressOf(bit));
      const size_t size = Header::Of(object).size();
      // A run that was marked in advance may hold alignment padding.
      if (size != 0) visit(object);
      bit = marks.Find(bit + std::max<size_t>(size / kWordSize, 1), true);
    }
  }

  static size_t BitOf(const std::byte* address) {
    return (reinterpret_cast<uintptr_t>(address) % kSize) / kWordSize;
  }
  std::byte* AddressOf(size_t bit) {
    return reinterpret_cast<std::byte*>(this) + (bit * kWordSize);
  }

  const Block* self_ = this;
  uint64_t salt_;
  MarkBitmap marks_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_SPACE_BLOCK_H_
