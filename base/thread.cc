#include "base/thread.h"

#include <pthread.h>
#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstddef>
#include <exception>
#include <utility>

namespace gleaner::base {
namespace {

// Empty if the system does not say.
cpu_set_t Affinity() {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof(allowed), &allowed) != 0) CPU_ZERO(&allowed);
  return allowed;
}

const cpu_set_t kAffinityAtLoad = Affinity();

void WidenAffinity(int team_size) {
  cpu_set_t allowed = Affinity();
  if (CPU_COUNT(&allowed) >= team_size) return;
  CPU_OR(&allowed, &allowed, &kAffinityAtLoad);
  sched_setaffinity(0, sizeof(allowed), &allowed);
}

class ThreadEndKey {
 public:
  ThreadEndKey() : is_valid_(pthread_key_create(&key_, &OnEnd) == 0) {}
  // This code may be unloaded before the threads end.
  ~ThreadEndKey() {
    if (is_valid_) pthread_key_delete(key_);
  }

  void Set(void (*hook)()) const {
    if (is_valid_) pthread_setspecific(key_, reinterpret_cast<void*>(hook));
  }

 private:
  static void OnEnd(void* hook) {
    // The system calls again for a key that is set again. That lets the
    // destructors of the host's own keys go first.
    static constinit thread_local bool has_waited = false;
    const auto function = reinterpret_cast<void (*)()>(hook);
    if (std::exchange(has_waited, true)) return function();
    AtThreadEnd(function);
  }

  pthread_key_t key_{};
  const bool is_valid_;
};

}  // namespace

int AllowedProcessors() {
  const cpu_set_t allowed = Affinity();
  if (const int count = CPU_COUNT(&allowed); count > 0) return count;
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

std::optional<std::thread> StartBackgroundThread(int team_size,
                                                 std::function<void()> body) {
  sigset_t blocked;
  sigfillset(&blocked);
  // A fault whose signal is blocked kills the process, and skips its handler.
  for (const int fault : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS}) {
    sigdelset(&blocked, fault);
  }
  // A new thread inherits its creator's mask.
  sigset_t before;
  pthread_sigmask(SIG_SETMASK, &blocked, &before);
  std::optional<std::thread> thread;
  try {
    thread.emplace([team_size, body = std::move(body)] {
      WidenAffinity(team_size);
      pthread_setname_np(pthread_self(), "gleaner-helper");
      body();
    });
  } catch (const std::exception&) {
    thread.reset();
  }
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  return thread;
}

int64_t ThreadId() { return gettid(); }

std::string ThreadName() {
  std::array<char, 16> name{};
  pthread_getname_np(pthread_self(), name.data(), name.size());
  return name.data();
}

void AtThreadEnd(void (*hook)()) {
  static const ThreadEndKey kKey;
  kKey.Set(hook);
}

}  // namespace gleaner::base
