#include "gleaner/internal/zero.h"

#include <cstddef>
#include <cstring>
#include <utility>

#include "base/check.h"
#include "gc/object/object_model.h"

// The sizes of strings and arrays vary too much to predict, and memset()
// branches on them. So a short one is covered with a fixed number of stores,
// which may overlap. They are evenly spaced, because compilers turn clamped
// offsets back into branches.
void* gleaner_internal_zero(void* start, size_t size) {
  using gleaner::gc::kWordSize;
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
