#include "heap/system_pages.h"

#include <algorithm>
#include <array>
#include <cstddef>
#include <iterator>
#include <map>
#include <mutex>
#include <new>
#include <set>
#include <span>
#include <utility>

#include "base/align.h"
#include "base/check.h"
#include "base/lock.h"
#include "base/os.h"
#include "heap/poison.h"

namespace gleaner::heap {
namespace {

constexpr size_t kMappingsToStopCutting = 1024;
constexpr size_t kMappingsToStartPooling = 2048;

using Pages = std::span<std::byte>;

std::byte* EndOf(Pages pages) { return pages.data() + pages.size(); }

// Ranges that are mapped but not in use, by address and by size.
class Holes {
 public:
  // Adds `hole` in place of any inside it. If it throws std::bad_alloc, nothing
  // has changed.
  void Add(Pages hole) {
    if (hole.empty()) return;
    decltype(by_address_) by_address = {{hole.data(), hole.size()}};
    decltype(by_size_) by_size = {{hole.size(), hole.data()}};
    RemoveAllIn(hole);
    by_address_.merge(by_address);
    by_size_.merge(by_size);
  }

  // Removes the holes that lie in `range`.
  void RemoveAllIn(Pages range) {
    for (auto hole = by_address_.lower_bound(range.data());
         hole != by_address_.end() && hole->first < EndOf(range);
         hole = by_address_.erase(hole)) {
      by_size_.erase({hole->second, hole->first});
    }
  }

  // `pages`, extended over the holes of `mapping` that adjoin it.
  Pages WithNeighbours(Pages pages, Pages mapping) const {
    std::byte* begin = pages.data();
    std::byte* end = EndOf(pages);
    const auto next = by_address_.lower_bound(begin);
    if (end != EndOf(mapping) && next != by_address_.end() &&
        next->first == end) {
      end += next->second;
    }
    if (begin != mapping.data() && next != by_address_.begin()) {
      const auto& [address, size] = *std::prev(next);
      if (address + size == begin) begin = address;
    }
    return {begin, end};
  }

  // Removes and returns the smallest with `size` bytes, or none.
  Pages Take(size_t size) {
    const auto found = by_size_.lower_bound({size, nullptr});
    if (found == by_size_.end()) return {};
    const Pages hole(found->second, found->first);
    RemoveAllIn(hole);
    return hole;
  }

 private:
  std::map<std::byte*, size_t> by_address_;
  std::set<std::pair<size_t, std::byte*>> by_size_;
};

class AnonymousPages final : public PageSource {
 public:
  explicit AnonymousPages(os::HugePages huge_pages) : huge_pages_(huge_pages) {}

  size_t page_size() const override { return page_size_; }

  Pages Map(size_t size, size_t alignment) override try {
    // Mappings and holes are aligned only to a page.
    const size_t padded = size + std::max(alignment, page_size_) - page_size_;
    const auto aligned_part = [&](Pages room) {
      return Pages(AlignUp(room.data() + page_size_, alignment) - page_size_,
                   size);
    };
    const std::lock_guard guard(lock_);
    Pages room = holes_.Take(padded);
    if (room.empty() && mappings_.size() >= kMappingsToStartPooling) {
      room = MapPool(padded);
    }
    if (!room.empty()) {
      const Pages pages = aligned_part(room);
      holes_.Add({room.data(), pages.data()});
      holes_.Add({EndOf(pages), EndOf(room)});
      return pages;
    }
    Mappings::node_type entry = NewEntry();
    room = os::MapPages(padded);
    if (room.empty()) return {};
    const Pages pages = aligned_part(room);
    os::UnmapPages({room.data(), pages.data()});
    os::UnmapPages({EndOf(pages), EndOf(room)});
    if (alignment >= kHugePageSize || huge_pages_ == os::HugePages::kUnwanted) {
      os::Advise(pages, huge_pages_);
    }
    Enter(std::move(entry), pages);
    return pages;
  } catch (const std::bad_alloc&) {
    return {};
  }

  bool Unmap(Pages pages) override try {
    if (pages.empty()) return true;
    const std::lock_guard guard(lock_);
    const auto entry = std::prev(mappings_.upper_bound(pages.data()));
    const Pages mapping(entry->first, entry->second);
    GLEANER_DCHECK(EndOf(pages) <= EndOf(mapping));
    const Pages hole = holes_.WithNeighbours(pages, mapping);
    const Pages below(mapping.data(), hole.data());
    const Pages above(EndOf(hole), EndOf(mapping));
    const bool cuts = !below.empty() && !above.empty();
    // A pool keeps its ends too, or it would soon have no room to share.
    const bool stays = cuts ? mappings_.size() >= kMappingsToStopCutting
                            : mappings_.size() >= kMappingsToStartPooling &&
                                  hole.size() < mapping.size();
    if (stays) {
      holes_.Add(hole);
      // Or else the system would fill the hole again, to make a huge page.
      os::Advise(mapping, os::HugePages::kUnwanted);
      os::DiscardPages(pages);
      return true;
    }
    Mappings::node_type second = cuts ? NewEntry() : Mappings::node_type();
    if (!os::UnmapPages(hole)) return false;
    holes_.RemoveAllIn(hole);
    mapped_bytes_ -= mapping.size();
    StopScanningForLeaks(mapping);
    Enter(mappings_.extract(entry), below.empty() ? above : below);
    if (cuts) Enter(std::move(second), above);
    return true;
  } catch (const std::bad_alloc&) {
    return false;
  }

  base::Lock& lock() { return lock_; }

 private:
  using Mappings = std::map<std::byte*, size_t>;

  // Made ahead, so that nothing can fail once the system has been called.
  static Mappings::node_type NewEntry() {
    return Mappings{{nullptr, 0}}.extract(nullptr);
  }

  void Enter(Mappings::node_type entry, Pages mapping) {
    if (mapping.empty()) return;
    entry.key() = mapping.data();
    entry.mapped() = mapping.size();
    mappings_.insert(std::move(entry));
    mapped_bytes_ += mapping.size();
    ScanForLeaks(mapping);
  }

  // A mapping for many requests, or none.
  Pages MapPool(size_t least_size) {
    Mappings::node_type entry = NewEntry();
    const Pages pool = os::MapPages(
        std::max(least_size, AlignUp(mapped_bytes_ / 64, page_size_)));
    if (!pool.empty()) os::Advise(pool, os::HugePages::kUnwanted);
    Enter(std::move(entry), pool);
    return pool;
  }

  const size_t page_size_ = os::PageSize();
  const os::HugePages huge_pages_;
  base::Lock lock_{base::LockRank::kPages};
  Mappings mappings_;  // Their sizes, by address.
  Holes holes_;
  size_t mapped_bytes_ = 0;  // With the holes.
};

// By HugePages. Never destroyed: a static Runtime may outlive any other static.
std::array<AnonymousPages, 2>& Sources() {
  static auto* const sources = [] {
    const auto unlock = [] {
      for (AnonymousPages& source : Sources()) source.lock().unlock();
    };
    os::AroundFork(
        [] {
          for (AnonymousPages& source : Sources()) {
            source.lock().LockInAnyOrder();
          }
        },
        unlock, unlock);
    return new std::array{AnonymousPages(os::HugePages::kWanted),
                          AnonymousPages(os::HugePages::kUnwanted)};
  }();
  return *sources;
}

}  // namespace

PageSource& SystemPages(os::HugePages huge_pages) {
  return Sources()[static_cast<size_t>(huge_pages)];
}

}  // namespace gleaner::heap
