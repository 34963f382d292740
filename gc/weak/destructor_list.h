#ifndef GLEANER_GC_WEAK_DESTRUCTOR_LIST_H_
#define GLEANER_GC_WEAK_DESTRUCTOR_LIST_H_

#include <algorithm>
#include <array>
#include <cstddef>

#include "base/check.h"
#include "gc/object/large_object.h"
#include "gc/object/object_model.h"
#include "gleaner/internal/compiler.h"

namespace gleaner::gc {

inline internal::DestructorRecord& DestructorRecordOf(const Object* object) {
  GLEANER_DCHECK(TypeOf(object).destroy != nullptr &&
                 Header::Of(object).HasAny(Header::kFixed));
  return *reinterpret_cast<internal::DestructorRecord*>(
      BytesOf(object).last(sizeof(internal::DestructorRecord)).data());
}

// Objects with destructors, linked through their records, in no order. Any of
// them can leave in constant time.
//
// Long-lived objects lie all over the heap, so a walk of one linked list would
// wait for a cache miss at each. This keeps several, and walks them in step.
class DestructorList {
  static constexpr size_t kChains = 16;
  using Heads = std::array<Object*, kChains>;

 public:
  // The objects that a walk has yet to visit. It sees none that is added after
  // its start, and an object may leave the list only once it has been visited.
  class Walk {
   public:
    Walk() = default;
    explicit Walk(const DestructorList& list) : heads_(list.heads_) {}

    bool is_done() const { return heads_ == Heads{}; }

    // Visits a few objects, and returns how many.
    template <typename Visit>
    size_t Step(Visit visit) {
      Heads taken;
      size_t count = 0;
      for (Object*& head : heads_) {
        if (head == nullptr) continue;
        taken[count++] = head;
        head = LinksOf(head).next;
        if (head != nullptr) PrefetchStart</*kToWrite=*/false>(head);
      }
      std::for_each_n(taken.begin(), count, visit);
      return count;
    }

    template <typename Visit>
    void Finish(Visit visit) {
      while (Step(visit) > 0) {
      }
    }

   private:
    Heads heads_{};
  };

  void Add(Object* object) {
    Object*& head = heads_[added_++ % kChains];
    LinksOf(object) = {.next = head, .previous = nullptr};
    if (head != nullptr) LinksOf(head).previous = object;
    head = object;
  }

  void Remove(Object* object) {
    const auto [next, previous] = LinksOf(object);
    GLEANER_DCHECK(std::ranges::count(heads_, object) == (previous ? 0 : 1));
    (previous != nullptr ? LinksOf(previous).next
                         : *std::ranges::find(heads_, object)) = next;
    if (next != nullptr) LinksOf(next).previous = previous;
  }

 private:
  static internal::DestructorRecord::Listed& LinksOf(const Object* object) {
    return DestructorRecordOf(object).listed;
  }

  Heads heads_{};
  size_t added_ = 0;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_WEAK_DESTRUCTOR_LIST_H_
