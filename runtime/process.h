// What the process does to its runtimes: fork(), exit(), threads that end, and
// shared libraries that are unloaded.

#ifndef GLEANER_RUNTIME_PROCESS_H_
#define GLEANER_RUNTIME_PROCESS_H_

#include <atomic>

#include "gleaner/internal/link.h"

namespace gleaner::internal {

class RuntimeCore;

// Has `core` hear of those events for as long as this lives.
class ProcessMember : public Link {
 public:
  explicit ProcessMember(RuntimeCore& core);
  ~ProcessMember();

  // This thread has made a mutator for the runtime.
  void NoteMutator();

  RuntimeCore& core() const { return core_; }

 private:
  RuntimeCore& core_;
  std::atomic<bool> watches_exit_ = false;
};

// This thread has made or taken over a mutator, or has destroyed one of those.
void WatchThisThread();
void NoteMutatorGone();

// Whether exit() has begun. It is known before the destructor of any static
// that is older than a runtime's first mutator.
bool IsExiting();

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_PROCESS_H_
