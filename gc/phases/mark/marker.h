#ifndef GLEANER_GC_PHASES_MARK_MARKER_H_
#define GLEANER_GC_PHASES_MARK_MARKER_H_

#include <cstddef>
#include <optional>

#include "absl/functional/function_ref.h"
#include "gc/phases/mark/mark_worker.h"
#include "gc/trace/helpers.h"
#include "gc/trace/slices.h"
#include "gc/trace/worklist.h"
#include "gc/weak/reachability.h"

namespace gleaner::gc {

// Marks in one pause. It starts alone, without atomic operations, and
// wakes the helpers once the work proves worth it.
class Marker {
 public:
  Marker(Memory& memory, Reachability& reachability, Helpers& helpers,
         Meter& meter)
      : memory_(memory),
        reachability_(reachability),
        helpers_(helpers),
        meter_(meter) {}

  // Marks what the roots reach, and resolves weak references. Objects that are
  // marked already count as traced, but for the slices in `unresolved`. Returns
  // the bytes that it marked.
  size_t Mark(SoftPolicy soft_policy,
              std::optional<HeaderRewrite> rewrite = std::nullopt,
              Worklist<Slice>* unresolved = nullptr);

  // The same for a minor collection, in a heap whose old objects are marked and
  // whose young ones are not. `trace_changes` reports the old ones' references
  // to those.
  void MarkYoung(absl::FunctionRef<void(Tracer&)> trace_changes,
                 HeaderRewrite rewrite);

  // The objects whose headers the last marking changed.
  struct Rewritten {
    size_t small_bytes = 0;
    size_t large_bytes = 0;
  };
  Rewritten rewritten() const { return rewritten_; }

 private:
  class Marking;

  Memory& memory_;
  Reachability& reachability_;
  Helpers& helpers_;
  Meter& meter_;
  Rewritten rewritten_;
  // For the calling thread, whose own stack may be a small fiber's.
  MarkPool::Stack stack_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_PHASES_MARK_MARKER_H_
