#include "gc/phases/incremental/grey_pool.h"

namespace gleaner::gc {

std::span<Object* const> GreyPool::Give(std::span<Object* const> objects) {
  if (objects.empty()) return objects;
  const std::lock_guard lock(mutex_);
  if (!has_work()) helpers_.Wake();
  while (!objects.empty() && objects_.Push(objects.front())) {
    objects = objects.subspan(1);
  }
  return objects;
}

void GreyPool::AddSlices(LargeObject* large) {
  const std::lock_guard lock(mutex_);
  if (!has_work()) helpers_.Wake();
  slices_.Add(large);
}

GreyPool::Work GreyPool::Take(std::span<Object*> out) {
  const std::lock_guard lock(mutex_);
  Work work;
  while (work.objects < out.size() && objects_.Pop(out[work.objects])) {
    ++work.objects;
  }
  if (work.objects == 0) work.slice = slices_.Take();
  return work;
}

}  // namespace gleaner::gc
