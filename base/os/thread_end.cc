// AtThreadEnd() where std::thread is a POSIX thread: Linux, macOS and MinGW.

#include "base/os.h"

#if defined(__linux__) || defined(__APPLE__) || defined(__MINGW32__)

#include <pthread.h>

#include <atomic>

namespace gleaner::os {
namespace {

class ThreadEndKey {
 public:
  static ThreadEndKey& Get() {
    static ThreadEndKey key;
    return key;
  }

  void Set(void (*hook)()) {
    if (hook != nullptr) hook_ = hook;
    if (is_valid_) pthread_setspecific(key_, hook != nullptr ? this : nullptr);
  }

 private:
  ThreadEndKey() : is_valid_(pthread_key_create(&key_, &OnEnd) == 0) {}
  // This code may be unloaded before the threads end.
  ~ThreadEndKey() {
    if (is_valid_.exchange(false)) pthread_key_delete(key_);
  }

  // The system calls again for a key that is set again. Waiting for that second
  // round, in which the value is &hook_, lets the host's own keys go first.
  static void OnEnd(void* value) {
    if (value == nullptr) return;  // MinGW calls for that too.
    ThreadEndKey& self = Get();
    if (value == &self.hook_) return self.hook_.load()();
    pthread_setspecific(self.key_, &self.hook_);
  }

  pthread_key_t key_{};
  std::atomic<bool> is_valid_;  // A static Mutator may outlive the key.
  std::atomic<void (*)()> hook_ = nullptr;
};

}  // namespace

void AtThreadEnd(void (*hook)()) { ThreadEndKey::Get().Set(hook); }

}  // namespace gleaner::os

#endif  // __linux__ || __APPLE__ || __MINGW32__
