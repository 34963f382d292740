// Two caches that do not leak: one whose entries go with their keys, and one
// whose entry goes when memory runs short.

#include <cstdint>
#include <iostream>

#include "gleaner/gleaner.h"

namespace {

using Table = gleaner::Array<uint8_t>;

struct Module : gleaner::Object {
  void Trace(gleaner::Tracer& tracer) { tracer(table); }

  gleaner::SoftField<Table> table;  // It can be computed again.
};

// A value may refer to its own key without keeping it alive.
struct Profile : gleaner::Object {
  explicit Profile(Module* module) : module(module) {}
  void Trace(gleaner::Tracer& tracer) { tracer(module); }

  gleaner::Field<Module> module;
};

}  // namespace

int main(int argc, char** argv) {
  gleaner::Options options =
      gleaner::Options::Parse(argc > 1 ? argv[1] : "").value();
  options.max_heap = 8 << 20;
  auto runtime = gleaner::Runtime::Create(options).value();
  gleaner::Mutator mutator(*runtime);

  auto profiles = mutator.New<gleaner::WeakMap<Module, Profile>>();
  auto kept = mutator.New<Module>();
  auto dropped = mutator.New<Module>();
  profiles.Put(kept, mutator.New<Profile>(kept));
  profiles.Put(dropped, mutator.New<Profile>(dropped));
  dropped.reset();
  mutator.Collect();
  std::cout << profiles->size() << " profile left\n";

  const auto report = [&] {
    std::cout << (kept->table.get() != nullptr ? "cached\n" : "evicted\n");
  };
  kept.Set(&Module::table, mutator.New<Table>(5 << 20));
  mutator.Collect();
  report();
  mutator.New<Table>(5 << 20);  // There is no room for both.
  report();
}
