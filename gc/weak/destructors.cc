#include "gc/weak/destructors.h"

#include <algorithm>
#include <atomic>
#include <utility>

#include "base/check.h"
#include "gc/space/mark_space.h"

namespace gleaner::gc {
namespace {

// More than any machine has, and small enough that sums do not overflow.
constexpr size_t kMaxOutsideBytes = size_t{1} << 44;

}  // namespace

void Destructors::TakeAll(Record*& newest) {
  if (young_ != nullptr) {
    Record** end = &newest;
    while (*end != nullptr) end = &(*end)->stacked.next;
    *end = young_;
  }
  young_ = std::exchange(newest, nullptr);
}

void Destructors::ForEachObject(CollectionKind kind,
                                absl::FunctionRef<void(Object*)> visit) const {
  ForEach(young_, visit);
  if (kind == CollectionKind::kMinor) return;
  ForEach(unsifted_young_, visit);
  ForEach(suspects_, visit);
  Walk(old_).Finish(visit);
}

void Destructors::StartSifting() {
  GLEANER_DCHECK(!is_sifting_ && is_sifted() && suspects_ == nullptr);
  is_sifting_ = true;
  unsifted_old_ = Walk(old_);
  unsifted_young_ = std::exchange(young_, nullptr);
}

void Destructors::Sift(size_t most) {
  const auto suspect = [&](Object* object) {
    DestructorRecordOf(object).stacked = {.next = suspects_, .object = object};
    suspects_ = &DestructorRecordOf(object);
  };
  size_t sifted = 0;
  while (sifted < most && !unsifted_old_.is_done()) {
    sifted += unsifted_old_.Step([&](Object* object) {
      if (IsMarked(object)) return;
      old_.Remove(object);
      suspect(object);
    });
  }
  for (; sifted < most && unsifted_young_ != nullptr; ++sifted) {
    const auto [next, object] = unsifted_young_->stacked;
    unsifted_young_ = next;
    if (IsMarked(object)) {
      old_.Add(object);
    } else {
      suspect(object);
    }
  }
}

void Destructors::DestroyAll() {
  for (const auto kind : {CollectionKind::kMinor, CollectionKind::kFull}) {
    Sweep([](const Object* /*object*/) { return false; }, kind);
    is_sifting_ = false;
  }
}

void Destructors::DestroyOld(Object* object) {
  old_.Remove(object);
  Destroy(object);
}

// Two mutators may change different members of one object at once, so these are
// atomic.

ptrdiff_t Destructors::Declare(const Object* object, size_t bytes) {
  bytes = std::min(bytes, kMaxOutsideBytes);
  const size_t before =
      std::atomic_ref(DestructorRecordOf(object).outside_bytes)
          .exchange(bytes | kDeclared);
  return static_cast<ptrdiff_t>(bytes - (before & ~kDeclared));
}

ptrdiff_t Destructors::Adjust(const Object* object, ptrdiff_t change) {
  const std::atomic_ref bytes(DestructorRecordOf(object).outside_bytes);
  size_t before = bytes.load();
  do {
    if ((before & kDeclared) != 0) return 0;
    // A NativeField that was constructed by hand has never been counted.
    change = std::max(change, -static_cast<ptrdiff_t>(before));
  } while (!bytes.compare_exchange_weak(before,
                                        before + static_cast<size_t>(change)));
  return change;
}

ptrdiff_t Destructors::Measure(const Object* object) {
  const size_t now =
      std::min(TypeOf(object).outside_bytes(object), kMaxOutsideBytes);
  const std::atomic_ref measured(MeasuredOf(object));
  if (measured.load() == now) return 0;
  return Adjust(object, static_cast<ptrdiff_t>(now - measured.exchange(now)));
}

size_t Destructors::UnreachedOutsideBytes(const Traversal& traversal) const {
  size_t bytes = 0;
  if (outside_bytes_ == 0) return bytes;
  const auto count = [&](const Object* object) {
    if (!traversal.IsReached(object)) {
      bytes += static_cast<size_t>(OutsideBytesOf(object));
    }
  };
  for (Record* const stack : {young_, unsifted_young_, suspects_}) {
    ForEach(stack, count);
  }
  OldThatMayBeDead().Finish(count);
  return bytes;
}

}  // namespace gleaner::gc
