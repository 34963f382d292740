#include "gleaner/runtime.h"

#include <memory>
#include <mutex>
#include <string_view>
#include <tuple>
#include <utility>

#include "absl/status/statusor.h"
#include "base/os.h"
#include "gleaner/options.h"
#include "gleaner/stats.h"
#include "heap/system_pages.h"
#include "runtime/core.h"

namespace gleaner {

absl::StatusOr<std::unique_ptr<Runtime>> Runtime::Create(
    const Options& options) {
  return internal::RuntimeCore::Create(
      options,
      {heap::SystemPages(options.huge_pages ? os::HugePages::kWanted
                                            : os::HugePages::kUnwanted),
       os::Machine::Current()});
}

absl::StatusOr<std::unique_ptr<Runtime>> Runtime::Create(
    std::string_view options) {
  const absl::StatusOr<Options> parsed = Options::Parse(options);
  if (!parsed.ok()) return parsed.status();
  return Create(*parsed);
}

Runtime::Runtime(std::unique_ptr<internal::RuntimeCore> core)
    : contents_(std::move(core)) {}

Runtime::~Runtime() {
  // Destructors may call this runtime, so the pointer stays set meanwhile.
  if (contents_->MayBeDestroyed()) delete contents_.get();
  std::ignore = contents_.release();
}

Stats Runtime::GetStats() const {
  internal::RuntimeCore& core = *contents_;
  Stats stats;
  const bool is_current = core.heap_lock.Visit([&] {
    // Emptying the buffers is invisible, and makes this thread's share exact.
    if (auto* const record = core.world.Current()) {
      core.ReportOutsideBytes(*record);
      core.allocator.Retire(record->local);
    }
    stats = core.reporter.GetStats();
  });
  return is_current ? stats : core.reporter.GetSavedStats();
}

void Runtime::SetNearLimitCallback(NearLimitCallback callback) {
  const std::lock_guard guard(contents_->callbacks_lock);
  contents_->near_limit_callback.swap(callback);
}

void Runtime::SetListener(
    std::function<void(const CollectionEvent&)> listener) {
  const std::lock_guard guard(contents_->callbacks_lock);
  contents_->reporter.SwapListener(listener);
}

void Runtime::ReverseFinalizers() {
  contents_->reachability.finalizers().set_reversed(true);
}

std::pmr::memory_resource* Runtime::memory_resource() {
  gc::NativeReserve& reserve = contents_->pacing.native_reserve;
  // A pause that is under way renews it too.
  if (reserve.Enable()) {
    contents_->heap_lock.Visit(
        [&] { reserve.Renew(contents_->memory.room()); });
  }
  return &contents_->native_resource;
}

}  // namespace gleaner
