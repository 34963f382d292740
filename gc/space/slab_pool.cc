#include "gc/space/slab_pool.h"

#include <algorithm>
#include <bit>
#include <memory>
#include <new>
#include <utility>

#include "base/check.h"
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
  if (slabs.empty()) AddSlab(size, room);
  Magazine magazine;
  while (!slabs.empty() && magazine.bytes() < Magazine::kFullBytes / 4) {
    Slab* const slab = slabs.front();
    ForEachBit(Take(slab, size), [&](size_t number) {
      magazine.Push(slab->BufferAt(number, size), size);
    });
  }
  return magazine;
}

void SlabPool::Drain(Magazine magazine, SizeClass size, size_t most_bytes) {
  // Neighbours in the magazine are mostly of one slab, and are put together.
  Slab* slab = nullptr;
  uint64_t buffers = 0;
  const auto put = [&] {
    if (buffers == 0) return;
    Put(slab, std::exchange(buffers, 0), size);
    if (bytes_ > most_bytes) Release(slab, size);
  };
  while (!magazine.empty()) {
    std::byte* const buffer = magazine.PopSealed(size);
    const size_t number = heap::Cell::OfPayload(buffer)->number();
    auto* const home = reinterpret_cast<Slab*>(
        buffer - (number * size.cell_size()) - Slab::Offset());
    if (home != slab) put();
    slab = home;
    buffers |= uint64_t{1} << number;
  }
  put();
}

void SlabPool::Release() {
  for (size_t index = 0; bytes_ > 0; ++index) {
    slabs_[index].ForEach([&](Slab* slab) { Release(slab, SizeClass(index)); });
  }
}

void SlabPool::AddSlab(SizeClass size, size_t room) {
  // Half a magazine, so that frees fit in too.
  constexpr size_t kMostBytes = Magazine::kFullBytes / 2;
  if (room < Slab::Offset() + kMostBytes) return;
  const heap::Run run = allocator_.AllocateRun(
      sizeof(Slab), size.buffer_size(),
      std::min(heap::Cell::kMaxRun, kMostBytes / size.cell_size()));
  if (run.count == 0) return;
  const uint64_t all = ~uint64_t{0} >> (64 - run.count);
  Put(new (run.head) Slab(all), all, size);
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
  ForEachBit(buffers, [&](size_t number) {
    allocator_.Free(slab->BufferAt(number, size));
  });
  slab->members &= ~buffers;
  if (slab->members == 0) {
    std::destroy_at(slab);
    allocator_.Free(slab);
  }
}

}  // namespace gleaner::gc
