#include "gleaner/runtime.h"

#include <memory>
#include <string_view>
#include <utility>

#include "absl/status/statusor.h"
#include "gleaner/options.h"
#include "gleaner/stats.h"
#include "heap/machine.h"
#include "heap/os.h"
#include "runtime/core.h"

namespace gleaner {

absl::StatusOr<std::unique_ptr<Runtime>> Runtime::Create(
    const Options& options) {
  return internal::RuntimeCore::Create(
      options, {heap::SystemPages(), heap::Machine::Current()});
}

absl::StatusOr<std::unique_ptr<Runtime>> Runtime::Create(
    std::string_view options) {
  const absl::StatusOr<Options> parsed = Options::Parse(options);
  if (!parsed.ok()) return parsed.status();
  return Create(*parsed);
}

Runtime::Runtime(std::unique_ptr<internal::RuntimeCore> core)
    : contents_(std::move(core)) {}

Runtime::~Runtime() = default;

Stats Runtime::GetStats() const { return contents_->GetStats(); }

void Runtime::SetNearLimitCallback(NearLimitCallback callback) {
  const internal::RuntimeCore::HeapLock lock(*contents_);
  contents_->scheduler().set_near_limit_callback(std::move(callback));
}

void Runtime::SetListener(
    std::function<void(const CollectionEvent&)> listener) {
  const internal::RuntimeCore::HeapLock lock(*contents_);
  contents_->reporter().set_listener(std::move(listener));
}

std::pmr::memory_resource* Runtime::memory_resource() {
  const internal::RuntimeCore::HeapLock lock(*contents_);
  contents_->scheduler().ExpectNativeBuffers();
  return &contents_->native_resource();
}

}  // namespace gleaner
