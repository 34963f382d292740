#include "gc/space/slab_pool.h"

#include <algorithm>
#include <bit>
#include <memory>
#include <new>
#include <utility>

#include "base/check.h"
#include "gleaner/fatal.h"
#include "heap/cell.h"

namespace gleaner::gc {
namespace {

size_t BytesOf(uint64_t buffers, SizeClass size) {
  return static_cast<size_t>(std::popcount(buffers)) * size.cell_size();
}

template <typename Visit>
void ForEachBit(uint64_t bits, Visit visit) {
  for (; bits != 0; bits &= bits - 1) {
    visit(static_cast<size_t>(std::countr_zero(bits)));
  }
}

}  // namespace

Magazine SlabPool::Fill(SizeClass size, size_t room) {
  const internal::List<Slab>& slabs = slabs_[size.index()];
  Magazine magazine;
  while (magazine.bytes() < Magazine::kFullBytes / 4) {
    if (!slabs.empty()) {
      Slab* const slab = slabs.front();
      ForEachBit(Take(slab, size), [&](size_t number) {
        magazine.Push(slab->BufferAt(number, size), size);
      });
    } else if (room < Magazine::kFullBytes) {
      break;
    } else if (!AddSlab(size)) {
      std::byte* const single = allocator_.Allocate(size.buffer_size());
      if (single == nullptr) break;
      magazine.Push(single, size);
    }
  }
  return magazine;
}

void SlabPool::Drain(Magazine magazine, SizeClass size, size_t most_bytes) {
  // Neighbours in the magazine are mostly of one slab, and are put together.
  Slab* slab = nullptr;
  uint64_t buffers = 0;
  const auto put = [&] {
    if (buffers == 0) return;
    if (!allocator_.Contains(slab)) [[unlikely]] {
      internal::Fatal("gleaner_realloc() was given memory of another runtime");
    }
    Put(slab, std::exchange(buffers, 0), size);
    if (bytes_ > most_bytes) Release(slab, size);
  };
  while (!magazine.empty()) {
    std::byte* const buffer = magazine.PopSealed(size);
    const heap::Cell* const cell = heap::Cell::OfPayload(buffer);
    if (!cell->is_in_run()) [[unlikely]] {
      Free(buffer);
      continue;
    }
    auto* const home = reinterpret_cast<Slab*>(
        buffer - (cell->number() * size.cell_size()) - Slab::Offset());
    if (home != slab) put();
    slab = home;
    buffers |= uint64_t{1} << cell->number();
  }
  put();
}

void SlabPool::Release() {
  for (size_t index = 0; bytes_ > 0; ++index) {
    slabs_[index].ForEach([&](Slab* slab) { Release(slab, SizeClass(index)); });
  }
}

bool SlabPool::AddSlab(SizeClass size) {
  // Half a magazine, so that frees fit in too.
  constexpr size_t kMostBytes = Magazine::kFullBytes / 2;
  const heap::Run run = allocator_.AllocateRun(
      sizeof(Slab), size.buffer_size(),
      std::min(heap::Cell::kMaxRun, kMostBytes / size.cell_size()));
  if (run.count == 0) return false;
  ++slab_count_;
  const uint64_t all = ~uint64_t{0} >> (64 - run.count);
  Put(new (run.head) Slab(all), all, size);
  return true;
}

void SlabPool::Put(Slab* slab, uint64_t buffers, SizeClass size) {
  GLEANER_DCHECK((buffers & (slab->pooled | ~slab->members)) == 0);
  if (slab->pooled == 0) slabs_[size.index()].PushFront(slab);
  slab->pooled |= buffers;
  bytes_ += BytesOf(buffers, size);
}

uint64_t SlabPool::Take(Slab* slab, SizeClass size) {
  slab->Unlink();
  bytes_ -= BytesOf(slab->pooled, size);
  return std::exchange(slab->pooled, 0);
}

void SlabPool::Release(Slab* slab, SizeClass size) {
  const uint64_t buffers = Take(slab, size);
  ForEachBit(buffers,
             [&](size_t number) { Free(slab->BufferAt(number, size)); });
  slab->members &= ~buffers;
  if (slab->members == 0) {
    std::destroy_at(slab);
    allocator_.Free(slab);
    --slab_count_;
  }
}

void SlabPool::Free(std::byte* buffer) {
  Magazine::Unseal(buffer);
  allocator_.Free(buffer);
}

}  // namespace gleaner::gc
