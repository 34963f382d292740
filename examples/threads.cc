// Threads that share a list, each through a Mutator of its own.

#include <iostream>
#include <mutex>
#include <thread>
#include <vector>

#include "gleaner/gleaner.h"

namespace {

struct Item : gleaner::Object {
  explicit Item(int value) : value(value) {}
  void Trace(gleaner::Tracer& tracer) { tracer(next); }

  int value;
  gleaner::Field<Item> next;
};

void Produce(gleaner::Runtime& runtime, const gleaner::Global<Item>& shared,
             std::mutex& mutex) {
  gleaner::Mutator mutator(runtime);
  const gleaner::Handle<Item> head = shared.Get(mutator);
  for (int value = 1; value <= 5000; ++value) {
    const gleaner::Handle<Item> item = mutator.New<Item>(value);

    // Whoever holds the lock may be stopped for a collection, which must not
    // wait for this thread in turn.
    std::unique_lock lock(mutex, std::try_to_lock);
    if (!lock) {
      const gleaner::BlockingScope blocking(mutator);
      lock.lock();
    }
    item.Set(&Item::next, head->next);
    head.Set(&Item::next, item);
  }
}

}  // namespace

int main(int argc, char** argv) {
  auto runtime = gleaner::Runtime::Create(argc > 1 ? argv[1] : "");
  if (!runtime.ok()) {
    std::cerr << runtime.status().message() << '\n';
    return 1;
  }
  gleaner::Mutator mutator(**runtime);
  const gleaner::Global<Item> shared(mutator.New<Item>(0));
  {
    const gleaner::BlockingScope joining(mutator);
    std::mutex mutex;
    std::vector<std::jthread> threads(4);
    for (std::jthread& thread : threads) {
      thread = std::jthread([&] { Produce(**runtime, shared, mutex); });
    }
  }

  int64_t sum = 0;
  for (const Item* item = shared.Get(mutator).get(); item != nullptr;
       item = item->next) {
    sum += item->value;
  }
  std::cout << "sum " << sum << '\n';
}
