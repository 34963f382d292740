#ifndef GLEANER_GC_MARK_HELPERS_H_
#define GLEANER_GC_MARK_HELPERS_H_

#include <cstdint>
#include <functional>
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

  // Run() in two steps, with no job(0) and nothing else in between.
  void Offer(std::function<void(int)> job);
  void Withdraw();

  // Whether this is the child of a fork(), in which they no longer exist.
  bool are_lost() const;

 private:
  class Crew;

  void ForgetCrewIfForked();

  const int count_;
  int64_t process_ = 0;
  std::unique_ptr<Crew> crew_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_MARK_HELPERS_H_
