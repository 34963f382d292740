#include <malloc.h>
#include <sys/mman.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <future>
#include <iostream>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "absl/flags/flag.h"
#include "absl/flags/parse.h"
#include "absl/flags/usage.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "bench/replay/layout.h"
#include "bench/replay/player.h"
#include "bench/replay/trace.h"
#include "bench/report.h"
#include "gleaner/heap/allocator.h"

ABSL_FLAG(std::string, heap, "",
          "one allocator, or glibc; without it, a table of all");
ABSL_FLAG(bool, lifo, false, "keep an explicit free list in LIFO order");
ABSL_FLAG(bool, immediate, false, "coalesce at once, with no quick lists");
ABSL_FLAG(std::string, svg, "",
          "with --heap, draws its layout over time in this file");

namespace bench {
namespace {

using gleaner::heap::Allocator;
using gleaner::heap::kPolicyNames;

constexpr const char* kUsage =
    "replay [--heap=NAME [--svg=FILE]] [--lifo] [--immediate] TRACE...";

struct Glibc {
  static std::byte* Allocate(size_t size) {
    return static_cast<std::byte*>(std::malloc(size));
  }
  static std::byte* Reallocate(void* memory, size_t size) {
    return static_cast<std::byte*>(std::realloc(memory, size));
  }
  static void Free(void* memory) { std::free(memory); }
};

// One stretch of address space for Gleaner's heaps, so that the distance
// between two blocks means something.
class Buffer {
 public:
  explicit Buffer(const Trace& trace)
      : size_(std::bit_ceil(
            64 * (trace.peak_requested_bytes + (32 * trace.blocks)))),
        mapping_(mmap(nullptr, 2 * size_, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0)) {
    if (mapping_ == MAP_FAILED) {
      throw std::runtime_error("out of address space");
    }
  }
  Buffer(const Buffer&) = delete;
  Buffer& operator=(const Buffer&) = delete;
  ~Buffer() { munmap(mapping_, 2 * size_); }

  // The first payload is aligned, so that buddies do not depend on mmap's luck.
  std::span<std::byte> bytes() const {
    const size_t skip = -(reinterpret_cast<uintptr_t>(mapping_) + 32) % size_;
    return {static_cast<std::byte*>(mapping_) + skip, size_};
  }

 private:
  const size_t size_;
  void* const mapping_;
};

// Calls `use` with an empty heap.
template <typename Use>
void WithHeap(const std::string& name, const Buffer& buffer, Use use) {
  const auto policy = std::ranges::find(kPolicyNames, name);
  if (policy == kPolicyNames.end()) {
    Glibc glibc;
    return use(glibc);
  }
  using gleaner::heap::Coalescing;
  using gleaner::heap::Order;
  use(*Allocator::Create(
      {.policy =
           static_cast<gleaner::heap::Policy>(policy - kPolicyNames.begin()),
       .order = absl::GetFlag(FLAGS_lifo) ? Order::kLifo : Order::kAddress,
       .coalescing = absl::GetFlag(FLAGS_immediate) ? Coalescing::kImmediate
                                                    : Coalescing::kDeferred,
       .buffer = buffer.bytes()}));
}

// The best of the runs that fit in 6 ms, after one that warms the heap.
double OperationsPerSecond(const std::string& name, const Trace& trace,
                           const Buffer& buffer) {
  Player player(trace);
  std::chrono::duration<double> best = std::chrono::hours(1);
  WithHeap(name, buffer, [&](auto& heap) {
    player.PlayTimed(heap);
    const auto deadline = Clock::now() + std::chrono::milliseconds(6);
    do {
      best = std::min<decltype(best)>(best, player.PlayTimed(heap));
    } while (Clock::now() < deadline);
  });
  return static_cast<double>(trace.steps.size()) / std::max(best.count(), 1e-9);
}

double Utilization(const std::string& name, const Trace& trace) {
  Player player(trace);
  // On a thread of its own, glibc starts with an empty arena.
  malloc_trim(0);
  std::async(std::launch::async, [&] {
    WithHeap(name, Buffer(trace),
             [&](auto& heap) { player.PlayChecked(heap); });
  }).get();
  if (const std::string path = absl::GetFlag(FLAGS_svg); !path.empty()) {
    std::ofstream file(path);
    DrawLayout(trace, player.placements(), file);
    if (!file.flush()) throw std::runtime_error("cannot write '" + path + "'");
  }
  const size_t extent = PeakExtent(trace, player.placements());
  return extent == 0 ? 1
                     : static_cast<double>(trace.peak_requested_bytes) /
                           static_cast<double>(extent);
}

Trace Load(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  absl::StatusOr<Trace> trace =
      file ? Trace::Read(file) : absl::NotFoundError("cannot be opened");
  if (!trace.ok()) {
    throw std::runtime_error(path + ": " +
                             std::string(trace.status().message()));
  }
  return *std::move(trace);
}

std::vector<std::string> ChosenHeaps() {
  std::vector<std::string> names(kPolicyNames.begin(), kPolicyNames.end());
  names.emplace_back("glibc");
  const std::string chosen = absl::AsciiStrToLower(absl::GetFlag(FLAGS_heap));
  if (chosen.empty()) return names;
  if (std::ranges::count(names, chosen) == 1) return {chosen};
  std::string message = "unknown --heap '" + chosen + "'; choose from";
  for (const std::string& name : names) message += " " + name;
  throw std::invalid_argument(message);
}

void Main(std::span<char* const> paths) {
  const std::vector<std::string> names = ChosenHeaps();
  if (paths.empty() ||
      (!absl::GetFlag(FLAGS_svg).empty() && names.size() * paths.size() > 1)) {
    throw std::invalid_argument(std::string("usage: ") + kUsage);
  }
  // One contiguous heap that keeps its memory, like the others.
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
  std::vector<Trace> traces;
  for (const char* path : paths) traces.push_back(Load(path));

  // Timing comes first, since glibc starts to take locks once a thread exists.
  // The heaps take turns, so that a slow spell of the machine spares none.
  constexpr int kRounds = 7;
  std::vector speeds(names.size(), std::vector<double>(traces.size()));
  for (size_t t = 0; t < traces.size(); ++t) {
    // Its pages stay resident from round to round, as glibc's do.
    const Buffer buffer(traces[t]);
    for (int round = 0; round < kRounds; ++round) {
      for (size_t i = 0; i < names.size(); ++i) {
        speeds[i][t] = std::max(
            speeds[i][t], OperationsPerSecond(names[i], traces[t], buffer));
      }
    }
  }
  if (names.size() == 1) {
    for (size_t t = 0; t < traces.size(); ++t) {
      Report report;
      report.Add("heap", names[0]);
      report.Add("operations", traces[t].steps.size());
      report.Add("peak_requested_bytes", traces[t].peak_requested_bytes);
      report.Add("utilization", Utilization(names[0], traces[t]));
      report.Add("operations_per_second", static_cast<uint64_t>(speeds[0][t]));
      std::cout << report.Json() << '\n';
    }
    return;
  }
  absl::PrintF(
      "| allocator  | utilization | million operations/s | speed to glibc |\n"
      "|------------|-------------|----------------------|----------------|\n");
  const auto count = static_cast<double>(traces.size());
  for (size_t i = 0; i < names.size(); ++i) {
    double utilization = 0;
    double speed = 1;
    double ratio = 1;
    for (size_t t = 0; t < traces.size(); ++t) {
      utilization += Utilization(names[i], traces[t]) / count;
      speed *= std::pow(speeds[i][t] / 1e6, 1 / count);
      ratio *= std::pow(speeds[i][t] / speeds.back()[t], 1 / count);
    }
    absl::PrintF("| %-10s | %11.3f | %20.1f | %14.2f |\n", names[i],
                 utilization, speed, ratio);
  }
}

}  // namespace
}  // namespace bench

int main(int argc, char** argv) {
  absl::SetProgramUsageMessage(bench::kUsage);
  try {
    const std::vector<char*> arguments = absl::ParseCommandLine(argc, argv);
    bench::Main(std::span(arguments).subspan(1));
  } catch (const std::invalid_argument& error) {
    std::cerr << "replay: " << error.what() << '\n';
    return 64;
  } catch (const std::exception& error) {
    std::cerr << "replay: " << error.what() << '\n';
    return 65;
  }
}
