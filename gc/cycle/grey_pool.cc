#include "gc/cycle/grey_pool.h"

namespace gleaner::gc {

std::span<Object* const> GreyPool::Give(std::span<Object* const> objects) {
  if (objects.empty()) return objects;
  const std::lock_guard lock(mutex_);
  while (!objects.empty() && objects_.Push(objects.front())) {
    objects = objects.subspan(1);
  }
  changed_.notify_all();
  return objects;
}

void GreyPool::AddSlices(LargeObject* large) {
  const std::lock_guard lock(mutex_);
  slices_.Add(large);
  changed_.notify_all();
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

bool GreyPool::is_drained() {
  const std::lock_guard lock(mutex_);
  return markers_ == 0 && !has_work();
}

bool GreyPool::AwaitWork() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return dismissed_ || has_work(); });
  return !dismissed_;
}

void GreyPool::set_dismissed(bool dismissed) {
  const std::lock_guard lock(mutex_);
  dismissed_ = dismissed;
  changed_.notify_all();
}

bool GreyPool::AddUnresolved(Slice slice) {
  const std::lock_guard lock(mutex_);
  return unresolved_.Push(slice);
}

}  // namespace gleaner::gc
