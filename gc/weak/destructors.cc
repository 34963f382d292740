#include "gc/weak/destructors.h"

#include <algorithm>
#include <cstddef>
#include <utility>

#include "gc/object_model.h"
#include "gc/space/large_object.h"
#include "gc/trace/traversal.h"
#include "gleaner/stats.h"

namespace gleaner::gc {
namespace {

// More than any machine has, and small enough that sums do not overflow.
constexpr size_t kMaxOutsideBytes = size_t{1} << 44;

struct Record {
  Object* previous;
  Object* next;
  size_t outside_bytes;
};
static_assert(sizeof(Record) == internal::kDestructorRecordSize);

Record& RecordOf(const Object* object) {
  return *reinterpret_cast<Record*>(
      BytesOf(object).last(sizeof(Record)).data());
}

void Push(Object*& list, Object* object) {
  RecordOf(object).previous = nullptr;
  RecordOf(object).next = list;
  if (list != nullptr) RecordOf(list).previous = object;
  list = object;
}

void Remove(Object*& list, const Object* object) {
  const Record& record = RecordOf(object);
  (record.previous != nullptr ? RecordOf(record.previous).next : list) =
      record.next;
  if (record.next != nullptr) RecordOf(record.next).previous = record.previous;
}

// `visit` may remove its argument.
template <typename Visit>
void ForEach(Object* list, Visit visit) {
  while (list != nullptr) visit(std::exchange(list, RecordOf(list).next));
}

}  // namespace

void Destructors::Add(Object* object) {
  RecordOf(object).outside_bytes = 0;
  Push(young_, object);
}

void Destructors::Sweep(const Traversal& traversal, CollectionKind kind) {
  if (kind == CollectionKind::kFull) {
    ForEach(old_, [&](Object* object) {
      if (!traversal.IsReached(object)) Destroy(old_, object);
    });
  }
  ForEach(young_, [&](Object* object) {
    if (traversal.IsReached(object)) {
      Remove(young_, object);
      Push(old_, object);
    } else {
      Destroy(young_, object);
    }
  });
}

void Destructors::DestroyOld(Object* object) { Destroy(old_, object); }

void Destructors::DestroyAll() {
  while (young_ != nullptr) Destroy(young_, young_);
  while (old_ != nullptr) Destroy(old_, old_);
}

void Destructors::Destroy(Object*& list, Object* object) {
  Remove(list, object);
  outside_bytes_ -= RecordOf(object).outside_bytes;
  TypeOf(object).destroy(object);
}

size_t Destructors::SetOutsideBytes(Object* object, size_t bytes) {
  bytes = std::min(bytes, kMaxOutsideBytes);
  const size_t before = std::exchange(RecordOf(object).outside_bytes, bytes);
  outside_bytes_ = outside_bytes_ - before + bytes;
  return bytes - std::min(before, bytes);
}

size_t Destructors::UnreachedOutsideBytes(const Traversal& traversal) const {
  size_t bytes = 0;
  if (outside_bytes_ == 0) return bytes;
  for (Object* const list : {young_, old_}) {
    ForEach(list, [&](const Object* object) {
      if (!traversal.IsReached(object)) bytes += RecordOf(object).outside_bytes;
    });
  }
  return bytes;
}

}  // namespace gleaner::gc
