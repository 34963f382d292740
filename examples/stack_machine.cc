// The skeleton of an interpreter: a managed type, a registered value stack, and
// the tools that show what keeps an object alive.

#include <iostream>
#include <string>
#include <vector>

#include "gleaner/gleaner.h"

using Value = gleaner::NanBoxed;

struct Cons : gleaner::Object {
  Cons(Value head, Value tail) : head(head), tail(tail) {}
  void Trace(gleaner::Tracer& tracer) { tracer(head, tail); }
  void Describe(gleaner::Describer& describer) const {
    describer.Edge(head, "car");
    describer.Edge(tail, "cdr");
  }

  gleaner::Field<Value> head;
  gleaner::Field<Value> tail;
};

int main(int argc, char** argv) {
  absl::StatusOr<gleaner::Options> options =
      gleaner::Options::Parse(argc > 1 ? argv[1] : "");
  if (options.ok()) options = options->WithEnvironment("MACHINE_GC");
  auto runtime =
      options.ok() ? gleaner::Runtime::Create(*options) : options.status();
  if (!runtime.ok()) {
    std::cerr << runtime.status().message() << '\n';
    return 1;
  }
  gleaner::Mutator mutator(**runtime);

  std::vector<Value> stack;
  const gleaner::Roots roots(
      **runtime, [&](gleaner::RootTracer& tracer) { tracer(stack); });

  // The arguments survive a collection inside NewRaw, and so does the stack.
  stack.push_back(Value::FromDouble(1));
  stack.back() = mutator.NewRaw<Cons>(stack.back(), Value());

  // A handle keeps an object across any number of allocations.
  gleaner::Handle<Cons> cell = mutator.Root(gleaner::As<Cons>(stack.back()));
  cell.Set(&Cons::tail, mutator.New<gleaner::String>("forgotten"));

  const gleaner::WeakGlobal<Value> watched(mutator.Root(cell->tail));
  cell.reset();
  mutator.Collect();
  std::cout << gleaner::PathFromRoot(mutator, watched.Get(mutator));
  for (const gleaner::TypeCensus& entry : gleaner::TakeCensus(mutator)) {
    std::cout << entry.count << ' ' << entry.type << '\n';
  }
}
