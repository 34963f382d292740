#ifndef GLEANER_RUNTIME_H_
#define GLEANER_RUNTIME_H_

#include <cstddef>
#include <functional>
#include <memory>
#include <memory_resource>
#include <string_view>

#include "absl/status/statusor.h"
#include "gleaner/internal/compiler.h"
#include "gleaner/internal/reference.h"
#include "gleaner/options.h"
#include "gleaner/stats.h"

namespace gleaner {
namespace internal {
class RuntimeCore;
}  // namespace internal

// A heap and its collector. A process may have any number.
//
//   absl::StatusOr<std::unique_ptr<gleaner::Runtime>> runtime =
//       gleaner::Runtime::Create("generational,max_heap=256M");
//
// Destroying it runs the destructors of the objects that remain, but no
// finalizers, and empties every handle and Global. During exit(), if other
// threads still have mutators, it leaves the heap to them instead.
class Runtime {
 public:
  // Called when an allocation of `request` bytes is about to fail, after soft
  // references were cleared. It may drop references, also with Set() and a
  // container's Erase() or Clear(), but not allocate, and
  // returns the max_heap to go on with. The runtime then collects and tries
  // again; if that fails too, it calls again only if the limit was raised.
  using NearLimitCallback =
      std::function<size_t(size_t max_heap, size_t request)>;

  // A new runtime, or an error that says which option is wrong or why the
  // runtime cannot start.
  GLEANER_INTERNAL_API static absl::StatusOr<std::unique_ptr<Runtime>> Create(
      const Options& options = {});
  // The same from an option string, as Options::Parse() reads it.
  GLEANER_INTERNAL_API static absl::StatusOr<std::unique_ptr<Runtime>> Create(
      std::string_view options);

  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;
  GLEANER_INTERNAL_API ~Runtime();

  // Calls for any thread. None of them waits for a destructor. During a
  // collection, other threads get the Stats from before it.

  // The totals so far, and the present size.
  GLEANER_INTERNAL_API Stats GetStats() const;

  // Replaces the callback. Null removes it.
  GLEANER_INTERNAL_API void SetNearLimitCallback(NearLimitCallback callback);

  // `listener` is called at the end of each collection, while mutators are
  // still stopped. It may not allocate.
  GLEANER_INTERNAL_API void SetListener(
      std::function<void(const CollectionEvent&)> listener);

  // The finalizers that one collection queues run in the order in which they
  // were added, or after this call in the reverse order. It needs to come
  // before any is added.
  GLEANER_INTERNAL_API void ReverseFinalizers();

  // For native buffers that should count toward max_heap. Free them before the
  // Runtime is gone, or in destructors of its objects. Allocating brings the
  // next collection nearer but is no safepoint. So a buffer that fits only if
  // garbage is collected exceeds the limit until the next one.
  GLEANER_INTERNAL_API std::pmr::memory_resource* memory_resource();

 private:
  friend class internal::RuntimeCore;
  friend internal::Access;

  GLEANER_INTERNAL_API explicit Runtime(
      std::unique_ptr<internal::RuntimeCore> core);

  std::unique_ptr<internal::RuntimeCore> contents_;
};

}  // namespace gleaner

#endif  // GLEANER_RUNTIME_H_
