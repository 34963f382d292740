#include "runtime/allocation.h"

#include <algorithm>
#include <cstring>
#include <mutex>
#include <optional>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "base/check.h"
#include "gleaner/internal/zero.h"
#include "runtime/pause.h"

namespace gleaner::internal {
namespace {

std::optional<size_t> AskForLimit(RuntimeCore& core, MutatorRecord& mutator,
                                  size_t size) {
  const std::lock_guard guard(core.callbacks_lock);
  // A copy, since the callback may replace itself.
  const Runtime::NearLimitCallback callback = core.near_limit_callback;
  if (!callback) return std::nullopt;
  core.allocator.Retire(mutator.local);  // So that an allocation gets caught.
  const BusyScope busy(mutator, "the near-limit callback");
  core.is_in_near_limit_callback = true;
  const absl::Cleanup leave = [&] { core.is_in_near_limit_callback = false; };
  return callback(core.memory.limit(), size);
}

constexpr size_t kZeroedAtOnce = 2 * kMiB;

// Whether other threads might have to wait long for an object to be zeroed.
bool IsHuge(RuntimeCore& core, const MutatorRecord& mutator,
            const gc::Request& request) {
  return request.size > 4 * kZeroedAtOnce &&
         mutator.state.no_collection_depth == 0 &&
         core.world.has_several_mutators();
}

// Zeroes the memory before it is an object, with safepoints in between.
Object* AllocateHuge(RuntimeCore& core, MutatorRecord& mutator,
                     const gc::Request& request) {
  std::byte* start = [&] {
    const BusyScope busy(mutator);
    return core.slow_path.ReserveLarge(mutator.local, request);
  }();
  const auto reserve = [&] {
    start =
        core.space.large.Reserve(request.type, request.length, request.size);
    return start != nullptr;
  };
  if (start == nullptr && !CollectUntil(core, mutator, request.size, reserve)) {
    return nullptr;
  }
  for (size_t done = 0; done < request.size; done += kZeroedAtOnce) {
    if (mutator.state.stop_requested) core.world.Park(mutator);
    std::memset(start + done, 0, std::min(kZeroedAtOnce, request.size - done));
  }
  const std::lock_guard guard(core.heap_lock.lock());
  return core.allocator.AdoptLarge(mutator.local, request, start);
}

}  // namespace

Object* AllocateWithLock(RuntimeCore& core, MutatorRecord& mutator,
                         const gc::Request& request) {
  mutator.CheckIdle("allocating");
  const bool may_pause = mutator.state.no_collection_depth == 0;
  if (mutator.state.stop_requested && may_pause) return nullptr;
  if (IsHuge(core, mutator, request)) return nullptr;
  const BusyScope busy(mutator);
  return core.slow_path.Allocate(mutator.local, request, may_pause);
}

Storage CollectAndAllocate(RuntimeCore& core, MutatorRecord& mutator,
                           const gc::Request& request) {
  if (IsHuge(core, mutator, request)) {
    return {AllocateHuge(core, mutator, request), /*is_zeroed=*/true};
  }
  Object* object = nullptr;
  CollectUntil(core, mutator, request.size, [&] {
    object = core.allocator.Allocate(mutator.local, request);
    return object != nullptr;
  });
  return {object};
}

void TenureIfHuge(RuntimeCore& core, MutatorRecord& mutator, Object* object) {
  const size_t size = gc::BytesOf(object).size();
  if (!Header::Of(object).is_large() ||
      !core.collector->IsTooLargeToStayYoung(size)) {
    return;
  }
  const BusyScope busy(mutator);
  mutator.log.stores.AddNewlyOld(object);
  const std::lock_guard guard(core.heap_lock.lock());
  core.space.large.Tenure(gc::LargeObject::Of(object));
  core.meter.totals.promoted_bytes += size;
}

bool CollectUntil(RuntimeCore& core, MutatorRecord& mutator, size_t size,
                  absl::FunctionRef<bool()> attempt) {
  mutator.CheckIdle("allocating");
  const auto ask = [&] { return AskForLimit(core, mutator, size); };
  if (mutator.state.no_collection_depth > 0) {
    const HeapLock::Exclusive exclusive(core.heap_lock,
                                        [&] { core.reporter.SaveStats(); });
    return core.slow_path.TryWithoutCollecting(mutator.local,
                                               {size, attempt, ask});
  }
  // Another thread's pause may make this one's needless.
  while (mutator.state.stop_requested) {
    core.world.Park(mutator);
    const std::lock_guard guard(core.heap_lock.lock());
    if (core.allocator.Allows(size) && attempt()) return true;
  }
  const Pause pause(core, mutator);
  const auto ask_and_merge = [&] {
    const std::optional<size_t> limit = ask();
    pause.MergeLogs();
    return limit;
  };
  return core.slow_path.CollectUntil({size, attempt, ask_and_merge});
}

}  // namespace gleaner::internal

// The sizes of strings and arrays vary too much to predict, and memset()
// branches on them. So a short one is covered with a fixed number of stores,
// which may overlap. They are evenly spaced, because compilers turn clamped
// offsets back into branches.
void* gleaner_internal_zero(void* start, size_t size) {
  using gleaner::internal::kWordSize;
  constexpr size_t kStoreSize = 2 * kWordSize;
  constexpr size_t kSteps = 8;
  GLEANER_DCHECK(size % kWordSize == 0);
  if (size < kStoreSize || size > (kSteps + 1) * kStoreSize) {
    return std::memset(start, 0, size);
  }
  const auto store = [&](size_t step) {
    const size_t word = (size - kStoreSize) / kWordSize * step / kSteps;
    std::memset(static_cast<std::byte*>(start) + (word * kWordSize), 0,
                kStoreSize);
  };
  [&]<size_t... kStep>(std::index_sequence<kStep...>) {
    (store(kStep), ...);
  }(std::make_index_sequence<kSteps + 1>());
  return start;
}
