// The `pinned` workload, which is shaped like the first port of a C
// interpreter: no object moves, and each keeps its references in a buffer of
// its own.

#ifndef GLEANER_BENCH_PINNED_H_
#define GLEANER_BENCH_PINNED_H_

#include <cstddef>
#include <cstdint>

#include "bench/support.h"

namespace bench {

struct List {
  uint64_t value;
  size_t size;
  List** items;
};

// Its back end has NewList(), SetItem() and Keep(), and Free() if kFreesByHand.
template <typename Backend>
class Pinned {
 public:
  explicit Pinned(Backend& heap) : heap_(heap) {}

  uint64_t Run() {
    constexpr size_t kSlots = 2'000;
    const auto table = heap_.Keep(heap_.NewList(kSlots));
    uint64_t sum = 0;
    for (uint64_t step = 0; step < 1'500'000; ++step) {
      List* dropped = Build(2);
      if (step % 16 == 0) {
        const size_t slot = random_() % kSlots;
        List* const kept = dropped;
        dropped = table->items[slot];
        heap_.SetItem(table.get(), slot, kept);
      }
      if (dropped != nullptr) sum += ReadAndDrop(dropped);
    }
    return sum;
  }

 private:
  // A leaf has room for items, and leaves it empty.
  List* Build(int depth) {
    const auto list = heap_.Keep(heap_.NewList(2 + (random_() % 4)));
    list->value = random_();
    for (size_t i = 0; depth > 0 && i < list->size; ++i) {
      heap_.SetItem(list.get(), i, Build(depth - 1));
    }
    return list.get();
  }

  uint64_t ReadAndDrop(List* list) {
    uint64_t sum = list->value;
    for (size_t i = 0; i < list->size && list->items[i] != nullptr; ++i) {
      sum += ReadAndDrop(list->items[i]);
    }
    if constexpr (Backend::kFreesByHand) {
      heap_.Free(static_cast<void*>(list->items));
      heap_.Free(list);
    }
    return sum;
  }

  Backend& heap_;
  Random random_;
};

}  // namespace bench

#endif  // GLEANER_BENCH_PINNED_H_
