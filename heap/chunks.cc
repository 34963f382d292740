#include "heap/chunks.h"

#include <algorithm>
#include <bit>
#include <new>

#include "base/align.h"
#include "base/check.h"
#include "heap/poison.h"

namespace gleaner::heap {
namespace {

constexpr size_t kMinChunkSize = 256 * kKiB;
constexpr size_t kMaxChunkSize = 4 * kMiB;
constexpr size_t kMinExtension = 512;

}  // namespace

Chunks::Chunks(PageSource& pages, const std::span<std::byte>* buffer)
    : pages_(pages), is_buffer_(buffer != nullptr) {
  if (buffer == nullptr || buffer->size() < 2 * Cell::kMinSize) return;
  std::byte* const begin = AlignUp(buffer->data(), Cell::kMinSize);
  buffer_end_ =
      AlignDown(buffer->data() + std::min(buffer->size(), Cell::kMaxSize),
                Cell::kMinSize);
  chunks_.push_back({begin, begin + Cell::kMinSize});
  Cell::MakeSentinel(chunks_[0].first()->begin());
  AddMapped(Cell::kMinSize);
}

Chunks::~Chunks() {
  for (const Chunk& chunk : chunks_) {
    Unpoison({chunk.begin, chunk.end});
    if (!is_buffer_) pages_.Unmap({chunk.begin, chunk.end});
  }
}

std::vector<Chunk>::const_iterator Chunks::After(const void* address) const {
  return std::ranges::upper_bound(chunks_, address, std::less<const void*>(),
                                  &Chunk::begin);
}

const Chunk* Chunks::Search(const void* address) const {
  const auto after = After(address);
  if (after == chunks_.begin() || !after[-1].Contains(address)) return nullptr;
  recent_ = after[-1];
  return &recent_;
}

std::optional<Chunk> Chunks::Map(size_t size, size_t alignment) {
  GLEANER_DCHECK(!is_buffer_);
  // One page in front, so that aligned cells can fill the rest.
  const size_t page = page_size();
  const size_t needed = page + AlignUp(size, page);
  if (needed > room() || !ReserveEntry()) return std::nullopt;

  // Chunks grow with the heap, so only a heap of some size gets huge pages.
  const size_t body =
      std::clamp(std::bit_floor(mapped_ / 2), kMinChunkSize, kMaxChunkSize);
  // The last tags get a small page. In a huge one, they would make the first
  // allocation wait for two huge pages to be faulted in.
  const size_t usual = page + body + (body > kHugePageSize ? page : 0);
  const size_t wanted = std::clamp(usual, needed, AlignDown(room(), page));
  std::span<std::byte> pages = pages_.Map(
      wanted,
      wanted > kHugePageSize ? std::max(alignment, kHugePageSize) : alignment);
  if (pages.empty() && needed < wanted) pages = pages_.Map(needed, alignment);
  if (pages.empty()) return std::nullopt;

  AddMapped(pages.size());
  const Chunk chunk{pages.data(), pages.data() + pages.size()};
  chunks_.insert(After(chunk.begin), chunk);
  Cell::MakeSentinel(chunk.sentinel()->begin());
  return chunk;
}

Cell* Chunks::Extend(size_t distance) {
  GLEANER_DCHECK(is_buffer_ && chunks_.size() == 1);
  Chunk& chunk = chunks_[0];
  const size_t most = std::min(Distance(chunk.end, buffer_end_),
                               AlignDown(room(), Cell::kMinSize));
  if (distance > most) return nullptr;
  distance = std::min(
      std::max(AlignUp(distance, Cell::kMinSize), kMinExtension), most);
  chunk.end += distance;
  recent_ = chunk;
  AddMapped(distance);
  return Cell::MakeSentinel(chunk.sentinel()->begin());
}

bool Chunks::Unmap(std::span<std::byte> pages) {
  std::byte* const low = pages.data();
  std::byte* const high = low + pages.size();
  if (!ReserveEntry()) return false;
  Unpoison(pages);
  if (!pages_.Unmap(pages)) return false;
  mapped_ -= pages.size();
  recent_ = {};
  auto place = After(low) - 1;
  const Chunk whole = *place;
  GLEANER_DCHECK(whole.begin <= low && high <= whole.end);
  place = chunks_.erase(place);
  if (high != whole.end) place = chunks_.insert(place, {high, whole.end});
  if (low != whole.begin) chunks_.insert(place, {whole.begin, low});
  return true;
}

bool Chunks::ReserveEntry() {
  if (chunks_.size() < chunks_.capacity()) return true;
  try {
    chunks_.reserve((2 * chunks_.size()) + 2);
    return true;
  } catch (const std::bad_alloc&) {
    return false;
  }
}

void Chunks::AddMapped(size_t bytes) {
  mapped_ += bytes;
  peak_mapped_ = std::max(peak_mapped_, mapped_);
}

}  // namespace gleaner::heap
