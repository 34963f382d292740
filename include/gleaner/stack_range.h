#ifndef GLEANER_STACK_RANGE_H_
#define GLEANER_STACK_RANGE_H_

#include <cstddef>
#include <span>

#include "gleaner/internal/compiler.h"
#include "gleaner/internal/link.h"

namespace gleaner {

class Runtime;

namespace internal {
class RootRegistry;
class RuntimeCore;
}  // namespace internal

// Has stack=conservative scan some memory, for as long as this object lives:
// the stack of a fiber, or the place where a suspended one's registers are.
//
//   gleaner::StackRange stack(runtime, fiber.memory);
//   const auto saved = std::as_bytes(std::span(&fiber.context, 1));
//   gleaner::StackRange registers(runtime, saved);
//
// Every collection reads all of the range, so leave a guard page out. Creating
// or destroying one waits until no collection is tracing. With stack=precise it
// has no effect.
class StackRange : private internal::Link {
 public:
  GLEANER_INTERNAL_API StackRange(Runtime& runtime,
                                  std::span<const std::byte> range);
  StackRange(const StackRange&) = delete;
  StackRange& operator=(const StackRange&) = delete;
  GLEANER_INTERNAL_API ~StackRange();

 private:
  friend class internal::RootRegistry;
  friend class internal::List<StackRange>;

  internal::RuntimeCore* runtime_;
  const std::span<const std::byte> range_;
};

}  // namespace gleaner

#endif  // GLEANER_STACK_RANGE_H_
