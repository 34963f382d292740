#include <iostream>

#include "gleaner/gleaner.h"

struct Pair : gleaner::Object {
  Pair(double head, Pair* tail) : head(head), tail(tail) {}
  void Trace(gleaner::Tracer& tracer) { tracer(tail); }

  double head;
  gleaner::Field<Pair> tail;
};

int main(int argc, char** argv) {
  auto runtime = gleaner::Runtime::Create(argc > 1 ? argv[1] : "generational");
  if (!runtime.ok()) {
    std::cerr << runtime.status().message() << '\n';
    return 1;
  }
  gleaner::Mutator mutator(**runtime);

  gleaner::Handle<Pair> ring = mutator.New<Pair>(1.0, nullptr);
  ring.Set(&Pair::tail, mutator.New<Pair>(2.0, ring));  // A cycle.
  mutator.Collect();
  std::cout << ring->head << " -> " << ring->tail->head << '\n';

  ring.reset();
  mutator.Collect();
  std::cout << (*runtime)->GetStats().live_bytes << " bytes live\n";
}
