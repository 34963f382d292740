// The calling thread's stack and registers.

#ifndef GLEANER_BASE_STACK_H_
#define GLEANER_BASE_STACK_H_

#include <cstddef>
#include <span>

#include "absl/functional/function_ref.h"

namespace gleaner::base {

// All that the stack of the calling thread may grow to, or nothing if the
// system does not say. Stacks grow down. The answer is kept, unless it does not
// hold `expected`.
std::span<const std::byte> ThreadStack(const void* expected = nullptr);

// A part of ThreadStack() that can be read, and has all that was ever written.
std::span<const std::byte> UsedThreadStack();

// Calls `use` with the lowest address of a stack that holds all the values of
// the caller's frames, those in registers too.
void WithRegistersOnStack(absl::FunctionRef<void(const std::byte*)> use);

}  // namespace gleaner::base

#endif  // GLEANER_BASE_STACK_H_
