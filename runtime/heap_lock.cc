#include "runtime/heap_lock.h"

namespace gleaner::internal {

HeapLock::Exclusive::Exclusive(HeapLock& lock, absl::FunctionRef<void()> first)
    : lock_(lock) {
  lock_.lock_.lock();
  first();
  const std::lock_guard guard(lock_.visitor_lock_);
  GLEANER_DCHECK(lock_.exclusive_ == std::thread::id());
  lock_.exclusive_ = std::this_thread::get_id();
}

HeapLock::Exclusive::~Exclusive() {
  const std::lock_guard guard(lock_.visitor_lock_);
  lock_.exclusive_ = std::thread::id();
  lock_.lock_.unlock();
}

bool HeapLock::Visit(absl::FunctionRef<void()> use) {
  if (is_exclusive_here()) {
    use();
    return true;
  }
  // Any other holder is soon done.
  for (;; std::this_thread::yield()) {
    const std::lock_guard guard(visitor_lock_);
    if (is_exclusive_elsewhere() || lock_.is_lost()) return false;
    if (const std::unique_lock held(lock_, std::try_to_lock); held) {
      use();
      return true;
    }
  }
}

bool HeapLock::ForgetOtherThreads() {
  if (is_exclusive_here()) return false;
  lock_.ForgetHolder();
  return !lock_.is_lost();
}

}  // namespace gleaner::internal
