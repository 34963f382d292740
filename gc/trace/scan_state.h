// How a marker and a mutator agree on who scans an object during incremental
// marking. Whoever comes first does, and the object does not change until that
// is over. So Trace() sees the references as they were when the marking began,
// and needs no lock.

#ifndef GLEANER_GC_TRACE_SCAN_STATE_H_
#define GLEANER_GC_TRACE_SCAN_STATE_H_

#include <atomic>
#include <cstdint>
#include <thread>

#include "base/check.h"
#include "gc/object/large_object.h"
#include "gc/object/object_model.h"
#include "gc/space/mark_bitmap.h"
#include "gc/trace/slices.h"
#include "gleaner/internal/compiler.h"

namespace gleaner::gc {

// The ScanState of a slice, in the low bits of a byte.
class ScanCell {
 public:
  explicit ScanCell(std::atomic_ref<uint8_t> byte) : byte_(byte) {}

  static ScanCell Of(Slice slice) {
    return ScanCell(
        Header::Of(slice.host).is_large()
            ? std::atomic_ref(
                  LargeObject::Of(slice.host)->scan_states()[slice.index])
            : Header::BarrierByteOf(slice.host));
  }

  bool Is(ScanState state) const { return StateIn(byte_) == state; }

  // Calls `scan` and sets the state to `scanned`, unless another thread does.
  // Either way, that is done when this returns.
  template <Sharing kSharing = Sharing::kShared, typename Scan>
  GLEANER_INTERNAL_INLINE void ScanOnce(ScanState scanned, Scan scan) const {
    GLEANER_DCHECK(scanned == ScanState::kEven || scanned == ScanState::kOdd);
    if constexpr (kSharing == Sharing::kSolo) {
      const uint8_t before = byte_.load(std::memory_order_relaxed);
      if (StateIn(before) == scanned) return;
      scan();
      return byte_.store(With(before, scanned), std::memory_order_relaxed);
    }
    for (uint8_t before = byte_; StateIn(before) != scanned;) {
      if (StateIn(before) == ScanState::kBusy) [[unlikely]] {
        std::this_thread::yield();
        before = byte_;
      } else if (byte_.compare_exchange_weak(before,
                                             With(before, ScanState::kBusy))) {
        scan();
        // Pairs with the loads above: the scan's reads precede any store.
        byte_.store(With(before, scanned), std::memory_order_release);
        return;
      }
    }
  }

 private:
  static ScanState StateIn(uint8_t byte) {
    return static_cast<ScanState>(byte & 3);
  }
  static uint8_t With(uint8_t byte, ScanState state) {
    return static_cast<uint8_t>((byte & ~3) | static_cast<uint8_t>(state));
  }

  std::atomic_ref<uint8_t> byte_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_TRACE_SCAN_STATE_H_
