#include <concepts>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <future>
#include <iostream>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "absl/flags/flag.h"
#include "absl/flags/parse.h"
#include "absl/flags/usage.h"
#include "bench/c_backend.h"
#include "bench/gleaner_backend.h"
#include "bench/peer_backends.h"
#include "bench/pinned.h"
#include "bench/report.h"
#include "bench/workloads.h"
#include "gleaner/gleaner.h"

constexpr char kWorkloads[] =
    "trees, gcbench, cache, rings, pause, mark, sort, queue, values, document, "
    "buffers, persistent or pinned";

ABSL_FLAG(std::string, workload, "", kWorkloads);
ABSL_FLAG(std::string, gc, "",
          "Gleaner's options; boehm takes max_heap and gc_threads from them. "
          "With stack=conservative, the workloads use no handles");
ABSL_FLAG(std::string, backend, "gleaner",
          "gleaner, boehm, malloc or mimalloc");
ABSL_FLAG(uint16_t, mutators, 1,
          "threads that each run the workload, on one Gleaner runtime");
ABSL_FLAG(uint16_t, scale, 1,
          "multiplies the live data and steps of cache and rings");

namespace bench {
namespace {

std::optional<uint64_t> Checksum(std::derived_from<GleanerBackend> auto& heap,
                                 Report& report) {
  return Workloads(heap, report, absl::GetFlag(FLAGS_scale))
      .Run(absl::GetFlag(FLAGS_workload));
}
std::optional<uint64_t> Checksum(CBackend& heap, Report& /*report*/) {
  return Pinned(heap).Run();
}
template <typename Heap>
std::optional<uint64_t> Checksum(PeerBackend<Heap>& heap, Report& report) {
  const std::string workload = absl::GetFlag(FLAGS_workload);
  if (workload == "pinned") return Pinned(heap).Run();
  return Workloads(heap, report, absl::GetFlag(FLAGS_scale)).Run(workload);
}

template <typename Backend>
std::string Run(Backend&& heap) {
  const std::string workload = absl::GetFlag(FLAGS_workload);
  Report report;
  report.Add("workload", workload);
  report.Add("backend", absl::GetFlag(FLAGS_backend));
  const std::optional<uint64_t> checksum = Checksum(heap, report);
  if (!checksum) {
    throw std::invalid_argument("unknown --workload '" + workload +
                                "'; choose " + kWorkloads);
  }
  report.Add("checksum", *checksum);
  heap.AddStats(report);
  return report.Json() + '\n';
}

// A line for each mutator.
std::string RunOnGleaner(const gleaner::Options& options) {
  const auto runtime = gleaner::Runtime::Create(options);
  if (!runtime.ok()) {
    throw std::invalid_argument("--gc: " +
                                std::string(runtime.status().message()));
  }
  const auto run = [&] {
    return options.stack == gleaner::StackMode::kConservative
               ? Run(RawLocalsBackend(**runtime))
               : Run(GleanerBackend(**runtime));
  };
  std::vector<std::future<std::string>> others(absl::GetFlag(FLAGS_mutators) -
                                               size_t{1});
  for (auto& other : others) other = std::async(std::launch::async, run);
  std::string lines = run();
  for (auto& other : others) lines += other.get();
  return lines;
}

void Main() {
  const auto options = gleaner::Options::Parse(absl::GetFlag(FLAGS_gc));
  if (!options.ok()) {
    throw std::invalid_argument("--gc: " +
                                std::string(options.status().message()));
  }
  if (absl::GetFlag(FLAGS_scale) == 0 || absl::GetFlag(FLAGS_mutators) == 0) {
    throw std::invalid_argument("--scale and --mutators must be at least 1");
  }
  const std::string backend = absl::GetFlag(FLAGS_backend);
  if (backend == "gleaner" && absl::GetFlag(FLAGS_workload) != "pinned") {
    std::cout << RunOnGleaner(*options);
  } else if (absl::GetFlag(FLAGS_mutators) > 1) {
    throw std::invalid_argument(
        "--mutators needs --backend=gleaner, and a workload other than pinned");
  } else if (backend == "gleaner") {
    std::cout << Run(CBackend(absl::GetFlag(FLAGS_gc)));
  } else if (backend == "boehm") {
    std::cout << Run(PeerBackend<Boehm>(*options));
  } else if (backend == "malloc") {
    std::cout << Run(PeerBackend<ByHand>(ByHand::Library::kGlibc));
  } else if (backend == "mimalloc") {
    std::cout << Run(PeerBackend<ByHand>(ByHand::Library::kMimalloc));
  } else {
    throw std::invalid_argument("unknown --backend '" + backend +
                                "'; choose gleaner, boehm, malloc or mimalloc");
  }
}

}  // namespace
}  // namespace bench

int main(int argc, char** argv) {
  absl::SetProgramUsageMessage(
      "runs one workload once, and prints a line of JSON");
  try {
    if (absl::ParseCommandLine(argc, argv).size() > 1) {
      throw std::invalid_argument(
          "usage: gc_bench --workload=NAME [--gc=OPTIONS]");
    }
    bench::Main();
  } catch (const std::invalid_argument& error) {
    std::cerr << "gc_bench: " << error.what() << '\n';
    return 64;
  } catch (const std::exception& error) {
    std::cerr << "gc_bench: " << error.what() << '\n';
    return 70;
  }
}
