#ifndef GLEANER_GC_TRACE_WORKLIST_H_
#define GLEANER_GC_TRACE_WORKLIST_H_

#include <array>
#include <cstddef>
#include <new>
#include <utility>

#include "gc/memory.h"

namespace gleaner::gc {

// A stack in segments that count toward max_heap, so a push can fail.
template <typename T>
class Worklist {
 public:
  explicit Worklist(Memory& memory) : memory_(memory) {}
  Worklist(const Worklist&) = delete;
  Worklist& operator=(const Worklist&) = delete;
  ~Worklist() { Clear(); }

  [[nodiscard]] bool Push(T item) {
    if (top_ == end_ && !Grow()) [[unlikely]] {
      return false;
    }
    *top_++ = item;
    return true;
  }

  [[nodiscard]] bool Pop(T& item) {
    if (top_ == begin_ && !Shrink()) [[unlikely]] {
      return false;
    }
    item = *--top_;
    return true;
  }

  bool empty() const {
    return top_ == begin_ &&
           (segment_ == nullptr || segment_->below == nullptr);
  }

  void Clear() {
    while (segment_ != nullptr) Free(std::exchange(segment_, segment_->below));
    Free(std::exchange(spare_, nullptr));
    begin_ = top_ = end_ = nullptr;
  }

  // Moves all of `other` on top. It needs no memory.
  void TakeAll(Worklist& other) {
    if (other.empty()) return;
    if (top_ == begin_ && !Shrink()) Clear();
    if (segment_ != nullptr) {
      Segment* bottom = other.segment_;
      while (bottom->below != nullptr) bottom = bottom->below;
      bottom->below = segment_;
      segment_->top = top_;
    }
    Enter(std::exchange(other.segment_, nullptr));
    top_ = other.top_;
    other.Clear();
  }

 private:
  struct Segment {
    Segment* below;
    T* top;  // While another lies on it. It is not empty then.
    // NOLINTNEXTLINE(bugprone-sizeof-expression): T may be a pointer.
    std::array<T, 4000 / sizeof(T)> items;
  };

  [[gnu::noinline]] bool Grow() {
    void* memory = std::exchange(spare_, nullptr);
    if (memory == nullptr) {
      memory = memory_.Allocate(Memory::Purpose::kTables, sizeof(Segment));
    }
    if (memory == nullptr) return false;
    auto* const segment = new (memory) Segment;
    segment->below = segment_;
    if (segment_ != nullptr) segment_->top = top_;
    Enter(segment);
    top_ = begin_;
    return true;
  }

  bool Shrink() {
    if (segment_ == nullptr || segment_->below == nullptr) return false;
    Free(std::exchange(spare_, segment_));
    Enter(segment_->below);
    top_ = segment_->top;
    return true;
  }

  void Free(Segment* segment) {
    if (segment != nullptr) memory_.Free(Memory::Purpose::kTables, segment);
  }

  void Enter(Segment* segment) {
    segment_ = segment;
    begin_ = segment->items.data();
    end_ = begin_ + segment->items.size();
  }

  Memory& memory_;
  Segment* segment_ = nullptr;
  Segment* spare_ = nullptr;  // Absorbs pushes and pops across a boundary.
  T* begin_ = nullptr;
  T* top_ = nullptr;
  T* end_ = nullptr;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_TRACE_WORKLIST_H_
