#ifndef GLEANER_GC_MARK_HELPERS_H_
#define GLEANER_GC_MARK_HELPERS_H_

#include <cstdint>
#include <memory>

#include "absl/functional/function_ref.h"

namespace gleaner::gc {

// The threads that help a collection. They start on first need, sleep between
// jobs, and start afresh in the child of a fork().
class Helpers {
 public:
  explicit Helpers(int count);
  ~Helpers();

  int count() const { return count_; }

  // Runs job(0) here, and offers job(1) to job(count()) to the helpers while it
  // lasts. Returns when all that began have ended. A helper may begin late or
  // never, so job(0) must be able to do all the work.
  void Run(absl::FunctionRef<void(int)> job);

 private:
  class Crew;

  void ForgetCrewIfForked();

  const int count_;
  int64_t process_ = 0;
  std::unique_ptr<Crew> crew_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_MARK_HELPERS_H_
