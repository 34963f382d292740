#ifndef GLEANER_RUNTIME_LOCALS_H_
#define GLEANER_RUNTIME_LOCALS_H_

#include <cstddef>
#include <cstdint>

#include "absl/functional/function_ref.h"
#include "gc/object/object_model.h"

namespace gleaner::internal {

// A C mutator's stack of roots. A word is null, an object, or a Mark that says
// more about the word before it. So popping a local ends all that it meant.
struct Locals {
  enum class Mark : uint8_t {
    kTagged = 1,  // The word after the mark is the rest of a tagged value.
    kPinned,
    kOpen,  // Stores to the object need no barrier.
  };

  // Returns the number of words.
  size_t Trace(gc::SlotTracer& tracer) const {
    for (size_t i = 0; i < depth; ++i) {
      if (AddressIn(words[i]) != nullptr) {
        tracer.Append(Slot(&words[i]));
      } else if (Is(i, Mark::kTagged)) {
        ++i;
      }
    }
    return depth;
  }

  void ForEach(Mark mark, absl::FunctionRef<void(Object*)> visit) const {
    for (size_t i = 1; i < depth; ++i) {
      if (Is(i, Mark::kTagged)) {
        ++i;
      } else if (Is(i, mark) && AddressIn(words[i - 1]) != nullptr) {
        visit(AddressIn(words[i - 1]));
      }
    }
  }

  bool Is(size_t index, Mark mark) const {
    return words[index] == static_cast<uint64_t>(mark);
  }

  uint64_t* words = nullptr;
  size_t depth = 0;
  size_t capacity = 0;
};

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_LOCALS_H_
