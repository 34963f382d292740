#ifndef GLEANER_INTERNAL_GLOBAL_NODE_H_
#define GLEANER_INTERNAL_GLOBAL_NODE_H_

#include <cstdint>

#include "gleaner/internal/link.h"
#include "gleaner/internal/slot.h"

namespace gleaner::internal {

class RuntimeCore;

// A root that any thread may copy or destroy: each operation takes the
// runtime's root lock, which a collection holds throughout.
class GlobalNode : public Link {
 public:
  enum class Strength : uint8_t { kStrong, kWeak };

  // A word with no target needs no runtime.
  GlobalNode(RuntimeCore* runtime, uint64_t word, Strength strength);
  GlobalNode(const GlobalNode& other)
      : GlobalNode(nullptr, 0, other.strength_) {
    *this = other;
  }
  GlobalNode& operator=(const GlobalNode& other);
  ~GlobalNode() { Leave(); }

  // Only a mutator may read it, since no collection runs at the same time.
  // Fatal if it is another runtime's.
  uint64_t Read(const RuntimeCore* reader) const;

 private:
  friend class RootRegistry;

  void Leave();

  WeakCell cell_;
  RuntimeCore* runtime_ = nullptr;
  Strength strength_ = Strength::kStrong;
};

}  // namespace gleaner::internal

#endif  // GLEANER_INTERNAL_GLOBAL_NODE_H_
