#ifndef GLEANER_GC_TRACE_WORKLIST_H_
#define GLEANER_GC_TRACE_WORKLIST_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <new>
#include <utility>

#include "base/check.h"
#include "gc/space/memory.h"
#include "gleaner/internal/compiler.h"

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

  size_t size() const {
    ptrdiff_t size = 0;
    for (const Segment* at = segment_; at != nullptr; at = at->below) {
      size += (at == segment_ ? top_ : at->top) - at->items.data();
    }
    return static_cast<size_t>(size);
  }

  template <typename Visit>
  void ForEach(Visit visit) const {
    for (const Segment* at = segment_; at != nullptr; at = at->below) {
      std::for_each<const T*>(at->items.data(), at == segment_ ? top_ : at->top,
                              visit);
    }
  }

  // It needs no memory.
  template <typename Test>
  void RemoveIf(Test test) {
    for (Segment** link = &segment_; *link != nullptr;) {
      Segment* const at = *link;
      T*& top = at == segment_ ? top_ : at->top;
      top = std::remove_if(at->items.data(), top, test);
      if (at != segment_ && top == at->items.data()) {
        Free(std::exchange(*link, at->below));
      } else {
        link = &at->below;
      }
    }
  }

  void Clear() {
    while (segment_ != nullptr) Free(std::exchange(segment_, segment_->below));
    Free(std::exchange(spare_, nullptr));
    begin_ = top_ = end_ = nullptr;
  }

  // Moves all of `other` on top. It needs no memory.
  void TakeAll(Worklist& other) {
    GLEANER_DCHECK(&other != this && &other.memory_ == &memory_);
    if (other.empty()) return;
    // Or else each of many short lists would keep a segment of its own.
    if (other.segment_->below == nullptr &&
        other.top_ - other.begin_ <= end_ - top_) {
      for (const T* item = other.begin_; item != other.top_; ++item) {
        *top_++ = *item;
      }

      other.top_ = other.begin_;
      return;
    }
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

  GLEANER_INTERNAL_NOINLINE bool Grow() {
    GLEANER_DCHECK(top_ == end_);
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
    GLEANER_DCHECK(top_ == begin_);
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
