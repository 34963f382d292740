#include "gleaner/runtime.h"

#include <memory>
#include <string_view>
#include <utility>

#include "absl/status/statusor.h"
#include "gleaner/options.h"
#include "gleaner/stats.h"
#include "heap/os.h"
#include "runtime/core.h"

namespace gleaner {

absl::StatusOr<std::unique_ptr<Runtime>> Runtime::Create(
    const Options& options) {
  return internal::RuntimeCore::Create(options, heap::SystemPages());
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
  contents_->set_near_limit_callback(std::move(callback));
}

}  // namespace gleaner
