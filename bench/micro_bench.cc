// The inline paths, in nanoseconds, under each collector.

#include <benchmark/benchmark.h>

#include <string>
#include <utility>

#include "gleaner/gleaner.h"

namespace {

struct Pair : gleaner::Object {
  Pair(double head, Pair* tail) : head(head), tail(tail) {}
  void Trace(gleaner::Tracer& tracer) { tracer(tail); }

  double head;
  gleaner::Field<Pair> tail;
};

// With the collections that it causes.
void Allocate(benchmark::State& state, gleaner::Mutator& mutator) {
  for ([[maybe_unused]] auto iteration : state) {
    benchmark::DoNotOptimize(mutator.NewRaw<Pair>(1.0, nullptr));
  }
}

void HandleLife(benchmark::State& state, gleaner::Mutator& mutator) {
  Pair* const pair = mutator.NewRaw<Pair>(1.0, nullptr);
  for ([[maybe_unused]] auto iteration : state) {
    gleaner::Handle<Pair> handle = mutator.Root(pair);
    benchmark::DoNotOptimize(&handle);
  }
}

void Store(benchmark::State& state, gleaner::Mutator& mutator) {
  const auto host = mutator.New<Pair>(1.0, nullptr);
  mutator.Collect();
  Pair* const pair = host.get();
  for ([[maybe_unused]] auto iteration : state) {
    mutator.Set(pair, &Pair::tail, pair);
    benchmark::ClobberMemory();
  }
}

void StoreInLargeArray(benchmark::State& state, gleaner::Mutator& mutator) {
  constexpr size_t kSize = 4096;
  const auto array = mutator.New<gleaner::Array<Pair>>(kSize);
  const auto pair = mutator.New<Pair>(1.0, nullptr);
  mutator.Collect();
  size_t index = 0;
  for ([[maybe_unused]] auto iteration : state) {
    array.Set(index++ % kSize, pair);
    benchmark::ClobberMemory();
  }
}

}  // namespace

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 64;
  for (const auto& test :
       {std::pair("allocate/", &Allocate), std::pair("handle/", &HandleLife),
        std::pair("store/", &Store),
        std::pair("store_in_large_array/", &StoreInLargeArray)}) {
    for (const std::string collector : {"generational", "mark-sweep", "copying",
                                        "refcount", "mark-compact"}) {
      benchmark::RegisterBenchmark(
          (test.first + collector).c_str(), [=](benchmark::State& state) {
            const auto runtime = gleaner::Runtime::Create(collector).value();
            gleaner::Mutator mutator(*runtime);
            test.second(state, mutator);
          });
    }
  }
  benchmark::RunSpecifiedBenchmarks();
}
