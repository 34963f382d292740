// A coroutine with a stack of its own, where GLEANER_TEST_HAS_FIBERS is
// defined. It holds the registers of whichever side is suspended.

#ifndef GLEANER_TESTS_SUPPORT_FIBER_H_
#define GLEANER_TESTS_SUPPORT_FIBER_H_

#include <cstddef>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "base/align.h"
#include "gleaner/internal/compiler.h"

// Sanitizers have to be told of every switch of stacks, and musl has no fibers.
#if defined(__GLIBC__) && !GLEANER_INTERNAL_ASAN && !GLEANER_INTERNAL_TSAN
#define GLEANER_TEST_HAS_FIBERS

#include <ucontext.h>

namespace gleaner::test {

struct Fiber {
  explicit Fiber(std::function<void(Fiber&)> code) : code(std::move(code)) {
    getcontext(&own);
    own.uc_stack = {
        .ss_sp = stack.data(), .ss_flags = 0, .ss_size = stack.size()};
    own.uc_link = &caller;
    makecontext(&own, [] { starting->code(*starting); }, 0);
  }
  void Resume() {
    starting = this;
    swapcontext(&caller, &own);
  }
  void Suspend() { swapcontext(&own, &caller); }

  static inline thread_local Fiber* starting = nullptr;
  std::function<void(Fiber&)> code;
  std::vector<std::byte> stack{256 * kKiB};
  ucontext_t own{};
  ucontext_t caller{};
};

}  // namespace gleaner::test

#elif defined(_WIN32)
#define GLEANER_TEST_HAS_FIBERS

#include "base/os/windows_api.h"

namespace gleaner::test {

struct Fiber {
  // The whole stack is committed, since a StackRange is read whole.
  explicit Fiber(std::function<void(Fiber&)> code)
      : code(std::move(code)),
        caller(ConvertThreadToFiber(nullptr)),
        own(CreateFiberEx(kMiB, kMiB, 0, &Run, this)) {
    Resume();
  }
  ~Fiber() {
    DeleteFiber(own);
    ConvertFiberToThread();
  }
  void Resume() {
    RtlCaptureContext(&registers);
    SwitchToFiber(own);
  }
  void Suspend() {
    RtlCaptureContext(&registers);
    SwitchToFiber(caller);
  }

  static void WINAPI Run(void* fiber) {
    Fiber& self = *static_cast<Fiber*>(fiber);
    const auto* const thread = reinterpret_cast<NT_TIB*>(NtCurrentTeb());
    self.stack = {static_cast<std::byte*>(thread->StackLimit),
                  static_cast<std::byte*>(thread->StackBase)};
    self.Suspend();
    self.code(self);
    self.Suspend();
  }

  std::function<void(Fiber&)> code;
  std::span<std::byte> stack;
  CONTEXT registers{};
  void* caller;
  void* own;
};

}  // namespace gleaner::test

#endif

#endif  // GLEANER_TESTS_SUPPORT_FIBER_H_
