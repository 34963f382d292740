#include "gc/space/block.h"

#include <algorithm>
#include <new>

namespace gleaner::gc {

Block* Block::Create(Memory& memory) {
  static constinit std::atomic<uint64_t> created = 0;
  std::byte* const start = memory.Allocate(
      Memory::Purpose::kObjects, kSize - heap::Allocator::kOverhead, kSize);
  return start != nullptr ? new (start) Block(++created) : nullptr;
}

void Block::Destroy(Memory& memory) {
  GLEANER_DCHECK(IsGenuine() && !in_overflow_list);
  Unlink();
  seal_ = 0;
  memory.Scrub(payload());
  memory.Free(Memory::Purpose::kObjects, this);
}

Object* Block::ObjectAround(const std::byte* address, Object* earlier) {
  GLEANER_DCHECK(Of(address) == this && state != State::kRetained);
  GLEANER_DCHECK(earlier == nullptr || Of(earlier) == this);
  const bool is_bump = state == State::kBump;
  const std::byte* const end = is_bump ? top : payload().data() + PayloadSize();
  if (address >= end) return nullptr;
  std::byte* start =
      earlier != nullptr ? Header::StartOf(earlier) : payload().data();
  const Coverage covered = is_bump ? Coverage::kAll : coverage;
  for (;;) {
    if (covered == Coverage::kMarked) {
      start = AddressOf(marks_.Find(BitOf(start), true));
    } else if (covered == Coverage::kAllButGaps) {
      start = AddressOf(marks_.SkipGap(BitOf(start)));
    }
    if (start > address) return nullptr;
    Object* const object = Header::ObjectAt(start);
    const Header header = Header::Of(object);
    GLEANER_DCHECK(!header.is_forwarded());
    // Padding is a word of zero.
    const size_t size = std::max(header.size(), kWordSize);
    start += size;
    if (start > address) return header.is_filler() ? nullptr : object;
    // Here the next address waits for no load, so equal sizes go by quickly.
    while (covered == Coverage::kAll && start + size <= address &&
           Header::Of(Header::ObjectAt(start)).size() == header.size()) {
      start += size;
    }
  }
}

void Block::MarkAllObjects() {
  GLEANER_DCHECK(coverage == Coverage::kAll);
  for (Bytes rest = payload(); !rest.empty();) {
    const Header header = Header::Of(Header::ObjectAt(rest.data()));
    if (!header.is_filler()) Mark(rest.first(header.size()));
    rest = rest.subspan(std::max(header.size(), kWordSize));
  }
}

void Block::BuryNewObjects() {
  if (!has_new_objects.exchange(false) || coverage != Coverage::kAll) return;
  for (Bytes rest = payload(); !rest.empty();) {
    const Object* const object = Header::ObjectAt(rest.data());
    const Header header = Header::Of(object);
    const bool has_moved = header.is_forwarded();
    // The copy is no bigger: a new object that was hashed here stays here.
    const size_t size =
        (has_moved ? Header::Of(header.forwardee()) : header).size();
    if (has_moved || header.stage() == Stage::kNew) {
      FreeRuns::Fill(rest.first(size));
    }
    rest = rest.subspan(std::max(size, kWordSize));
  }
}

void Block::CheckInvariants() const {
  auto& self = const_cast<Block&>(*this);
  const Bytes all = self.payload();
  GLEANER_DCHECK(IsGenuine() && Of(all.data() + all.size() - 1) == this);
  GLEANER_DCHECK(!in_overflow_list);
  if (state == State::kBump || state == State::kRetained) {
    GLEANER_DCHECK(all.data() <= top && top <= all.data() + all.size());
    return;
  }
  GLEANER_DCHECK(counted_bytes <= PayloadSize());
  GLEANER_DCHECK(marks_.Find(0, true) >= BitOf(all.data()));
  // Marks cover whole objects.
  self.ForEachMarkedObject([&](const Object* object) {
    const Header header = Header::Of(object);
    GLEANER_DCHECK(!header.is_forwarded());
    const size_t first = BitOf(Header::StartOf(object));
    GLEANER_DCHECK(marks_.Test(first + (header.size() / kWordSize) - 1));
  });
}

}  // namespace gleaner::gc
