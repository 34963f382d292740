// The inline paths, in nanoseconds, under each collector.

#include <benchmark/benchmark.h>

#include <string>
#include <utility>

#include "gc/collectors/collector.h"
#include "gleaner/gleaner.h"
#include "gleaner/gleaner_c.h"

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

struct Owner : Pair {
  using Pair::Pair;
  ~Owner() { benchmark::DoNotOptimize(head); }
};

void AllocateWithDestructor(benchmark::State& state,
                            gleaner::Mutator& mutator) {
  for ([[maybe_unused]] auto iteration : state) {
    benchmark::DoNotOptimize(mutator.NewRaw<Owner>(1.0, nullptr));
  }
}

// The same through the C API.
void AllocateFromC(benchmark::State& state, const std::string& options,
                   const gleaner_type* type) {
  gleaner_runtime* const runtime =
      gleaner_runtime_create(options.c_str(), nullptr, 0);
  gleaner_mutator* const mutator = gleaner_mutator_create(runtime);
  for ([[maybe_unused]] auto iteration : state) {
    benchmark::DoNotOptimize(gleaner_new(mutator, type, sizeof(Pair)));
  }
  gleaner_mutator_destroy(mutator);
  gleaner_runtime_destroy(runtime);
}

const gleaner_type* CType(bool pinned, void (*destroy)(void* object)) {
  gleaner_type_spec spec{};
  spec.name = "Pair";
  spec.size = sizeof(Pair);
  spec.pinned = pinned;
  spec.destroy = destroy;
  return gleaner_type_register(&spec);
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
       {std::pair("allocate/", &Allocate),
        std::pair("allocate_with_destructor/", &AllocateWithDestructor),
        std::pair("handle/", &HandleLife), std::pair("store/", &Store),
        std::pair("store_in_large_array/", &StoreInLargeArray)}) {
    for (const auto& entry : gleaner::gc::AllCollectors()) {
      const std::string collector(entry.traits.name);
      benchmark::RegisterBenchmark(
          (test.first + collector).c_str(), [=](benchmark::State& state) {
            const auto runtime = gleaner::Runtime::Create(collector).value();
            gleaner::Mutator mutator(*runtime);
            test.second(state, mutator);
          });
    }
  }
  for (const auto& [name, type] :
       {std::pair("c_allocate/", CType(false, nullptr)),
        std::pair("c_allocate_pinned/", CType(true, nullptr)),
        std::pair("c_allocate_with_destroy/", CType(true, [](void* object) {
                    benchmark::DoNotOptimize(object);
                  }))}) {
    for (const auto& entry : gleaner::gc::AllCollectors()) {
      const std::string collector(entry.traits.name);
      benchmark::RegisterBenchmark((name + collector).c_str(), AllocateFromC,
                                   collector, type);
    }
  }
  benchmark::RunSpecifiedBenchmarks();
}
