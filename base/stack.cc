#include "base/stack.h"

#include "base/align.h"
#include "base/os.h"
#include "gleaner/internal/compiler.h"

namespace gleaner::base {
namespace {

// Its frame lies below all of its caller's.
GLEANER_INTERNAL_NOINLINE void CallWithFrame(
    absl::FunctionRef<void(const std::byte*)> use) {
  use(static_cast<const std::byte*>(GLEANER_INTERNAL_FRAME()));
  GLEANER_INTERNAL_NO_TAIL_CALL();
}

}  // namespace

std::span<const std::byte> ThreadStack(const void* expected) {
  static constinit thread_local std::span<const std::byte> stack;
  if (stack.empty() || (expected != nullptr && !Holds(stack, expected))) {
    // The stack may have grown. On a fiber, Windows answers with the fiber's.
    const std::span<const std::byte> now = os::StackBounds();
    if (stack.empty() || Holds(now, &stack.back())) stack = now;
  }
  return stack;
}

std::span<const std::byte> UsedThreadStack() {
  return os::UsedPartOfStack(ThreadStack());
}

void WithRegistersOnStack(absl::FunctionRef<void(const std::byte*)> use) {
  os::WithRegistersSaved([&] { CallWithFrame(use); });
}

}  // namespace gleaner::base
