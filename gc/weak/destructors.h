#ifndef GLEANER_GC_WEAK_DESTRUCTORS_H_
#define GLEANER_GC_WEAK_DESTRUCTORS_H_

#include <algorithm>
#include <cstddef>
#include <utility>

#include "base/check.h"
#include "gc/object/object_model.h"
#include "gc/trace/traversal.h"
#include "gc/weak/destructor_list.h"
#include "gleaner/internal/compiler.h"
#include "gleaner/stats.h"

namespace gleaner::gc {

// The objects that have a destructor to run, listed through a record at the end
// of each. None of them moves, and each is old once it has survived.
class Destructors {
 public:
  using Record = internal::DestructorRecord;

  // Empties a stack that MutatorState::AddDestructor() has made.
  void TakeAll(Record*& newest);

  // Destroys the unreached young objects, and in a full collection the old too.
  // At the end of an incremental marking it looks only at those that may be
  // unmarked.
  template <typename IsReached>
  GLEANER_INTERNAL_FLATTEN void Sweep(IsReached is_reached,
                                      CollectionKind kind) {
    const auto sweep_stack = [&](Record*& stack) {
      ForEach(std::exchange(stack, nullptr), [&](Object* object) {
        if (is_reached(object)) [[unlikely]] {
          old_.Add(object);
          MeasureSurvivor(object);
        } else {
          Destroy(object);
        }
      });
    };
    if (kind == CollectionKind::kFull) {
      Walk old = OldThatMayBeDead();
      unsifted_old_ = {};
      const bool was_sifting = std::exchange(is_sifting_, false);
      old.Finish([&](Object* object) {
        if (!is_reached(object)) return DestroyOld(object);
        MeasureSurvivor(object);
      });
      sweep_stack(suspects_);
      sweep_stack(unsifted_young_);
      if (was_sifting) return;  // What is newer than the marking survives it.
    }
    sweep_stack(young_);
  }

  // As in Reachability.
  void StartSifting();
  void Sift(size_t most);
  bool is_sifted() const {
    return unsifted_old_.is_done() && unsifted_young_ == nullptr;
  }

  // Visits the young objects, and for a full collection all.
  void ForEachObject(CollectionKind kind,
                     absl::FunctionRef<void(Object*)> visit) const;

  // Every destructor gets this.
  void set_context(void* context) { context_ = context; }

  // Destroys an object that has survived a Sweep().
  void DestroyOld(Object* object);

  void DestroyAll();

  // These change an object's outside bytes, and need no lock. Each returns the
  // change, which must get to AddOutsideBytes() before the next Sweep(). After
  // Declare(), the other two do nothing.
  static ptrdiff_t Declare(const Object* object, size_t bytes);
  static ptrdiff_t Adjust(const Object* object, ptrdiff_t change);
  // For a type that has an `outside_bytes`, after StartMeasuring().
  static ptrdiff_t Measure(const Object* object);
  static void StartMeasuring(const Object* object) { MeasuredOf(object) = 0; }

  void AddOutsideBytes(ptrdiff_t change) { outside_bytes_ += change; }
  // One mutator's losses may arrive before another's gains.
  size_t outside_bytes() const {
    return static_cast<size_t>(std::max<ptrdiff_t>(outside_bytes_, 0));
  }
  size_t UnreachedOutsideBytes(const Traversal& traversal) const;

 private:
  using Walk = DestructorList::Walk;

  // In Record::outside_bytes: the other bits were declared.
  static constexpr size_t kDeclared = size_t{1} << 63;

  // Sifting has moved the others that were unmarked to suspects_.
  Walk OldThatMayBeDead() const {
    return is_sifting_ ? unsifted_old_ : Walk(old_);
  }

  static ptrdiff_t OutsideBytesOf(const Object* object) {
    return static_cast<ptrdiff_t>(DestructorRecordOf(object).outside_bytes &
                                  ~kDeclared);
  }
  // What the type's `outside_bytes` said last.
  static size_t& MeasuredOf(const Object* object) {
    GLEANER_DCHECK(TypeOf(object).outside_bytes != nullptr);
    return reinterpret_cast<size_t*>(&DestructorRecordOf(object))[-1];
  }
  void MeasureSurvivor(const Object* object) {
    if (TypeOf(object).outside_bytes != nullptr) {
      outside_bytes_ += Measure(object);
    }
  }

  // `visit` may reuse its argument's links.
  template <typename Visit>
  static void ForEach(Record* stack, Visit visit) {
    // An object that was allocated earlier mostly has a lower address. Where
    // older survivors lie in between, one line for each would leave many out.
    constexpr size_t kPrefetchDistance = 1024;
    constexpr size_t kLineSize = 64;
    while (stack != nullptr) {
      const Record::Stacked top = stack->stacked;
      const std::byte* ahead = Header::StartOf(top.object) - kPrefetchDistance;
      GLEANER_INTERNAL_PREFETCH(ahead);
      const uintptr_t step = reinterpret_cast<uintptr_t>(stack) -
                             reinterpret_cast<uintptr_t>(top.next);
      if (step > 2 * kLineSize) [[unlikely]] {
        GLEANER_INTERNAL_PREFETCH(ahead - kLineSize);
        GLEANER_INTERNAL_PREFETCH(ahead - (2 * kLineSize));
      }
      stack = top.next;
      visit(top.object);
    }
  }

  void Destroy(Object* object) {
    const TypeInfo& type = TypeOf(object);
    if (outside_bytes_ != 0) [[unlikely]] {
      outside_bytes_ -= OutsideBytesOf(object);
    }
    if (type.destroy_with_context == nullptr) [[likely]] {
      return type.destroy(object);
    }
    type.destroy_with_context(object, context_);
  }

  void* context_ = nullptr;
  Record* young_ = nullptr;
  DestructorList old_;

  bool is_sifting_ = false;
  Walk unsifted_old_;
  Record* unsifted_young_ = nullptr;
  Record* suspects_ = nullptr;  // Not marked when they were sifted.

  ptrdiff_t outside_bytes_ = 0;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_WEAK_DESTRUCTORS_H_
