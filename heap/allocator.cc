#include "gleaner/heap/allocator.h"

#include <algorithm>
#include <array>
#include <string>
#include <utility>

#include "absl/strings/str_format.h"
#include "base/os.h"
#include "heap/create.h"
#include "heap/system_pages.h"

namespace gleaner::heap {
namespace {

double Ratio(size_t part, size_t whole) {
  return whole == 0 ? 0
                    : static_cast<double>(part) / static_cast<double>(whole);
}

}  // namespace

double Stats::utilization() const {
  return Ratio(requested_bytes, allocated_bytes + free_bytes);
}

double Stats::internal_fragmentation() const {
  return Ratio(allocated_bytes - requested_bytes, allocated_bytes);
}

double Stats::external_fragmentation() const {
  return Ratio(free_bytes - largest_free_block, free_bytes);
}

std::unique_ptr<Allocator> Allocator::Create(AllocatorOptions options) {
  return CreateAllocator(std::move(options), SystemPages());
}

Allocator::Allocator(MisuseHandler on_misuse)
    : on_misuse_(std::move(on_misuse)) {}

Stats Allocator::Measure() const {
  Stats found;
  ForEachExtent([&](Extent extent) {
    if (extent.requested) {
      ++found.allocated_blocks;
      found.allocated_bytes += extent.bytes.size();
      found.requested_bytes += *extent.requested;
    } else {
      ++found.free_blocks;
      found.free_bytes += extent.bytes.size();
      found.largest_free_block =
          std::max(found.largest_free_block, extent.bytes.size());
    }
  });
  return found;
}

void Allocator::Report(Misuse misuse, const void* memory) const {
  constexpr std::array kProblems = {
      "is not in this allocator's memory: give it back to the one that it came "
      "from, once",
      "is not the start of a block in use: pass the pointer that was "
      "allocated, once",
      "was freed already: a double free"};
  const std::string message = absl::StrFormat(
      "the pointer %p %s", memory, kProblems[static_cast<size_t>(misuse)]);
  if (on_misuse_) {
    on_misuse_(message);
  } else {
    os::PrintLine("gleaner: " + message);
  }
}

}  // namespace gleaner::heap
