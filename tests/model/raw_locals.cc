// A random program with no roots but its stacks, which are full of stale and
// random words. It is built at each level of optimisation.
// $GLEANER_SEEDS says how many programs to run in each mode.

#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <string>
#include <thread>
#include <vector>

#include "gleaner/gleaner.h"
#include "tests/support/runtime_test.h"

namespace {

using gleaner::Field;

void Require(bool condition, const char* claim) {
  if (condition) return;
  std::fprintf(stderr, "false: %s\n", claim);
  std::abort();
}

std::atomic<int64_t> undestroyed = 0;

// It remembers the number of the cell that it refers to.
struct Cell : gleaner::Object {
  explicit Cell(uint64_t number) : number(number), seal(~number) {}
  void Trace(gleaner::Tracer& tracer) {
    Require(seal == ~number, "only whole objects are traced");
    tracer(next);
  }

  uint64_t number;
  uint64_t seal;
  Field<Cell> next;
  uint64_t next_number = 0;
};

struct LongCell : gleaner::WithElements<LongCell, uint64_t, Cell> {
  LongCell(gleaner::Length length, uint64_t number)
      : WithElements(length, number) {}
};

struct MortalCell : Cell {
  explicit MortalCell(uint64_t number) : Cell(number) { ++undestroyed; }
  ~MortalCell() {
    Require(seal == ~number, "a destructor runs once");
    *static_cast<volatile uint64_t*>(&seal) = number;
    --undestroyed;
  }
};

class Program {
 public:
  Program(gleaner::Runtime& runtime, uint64_t seed)
      : mutator_(runtime), random_(seed) {}

  // Returns a cell that it has made, or `parent`.
  [[gnu::noinline]] Cell* Descend(Cell* parent, int depth) {
    std::array<volatile uintptr_t, 12> junk{};
    for (volatile uintptr_t& word : junk) word = Junk();
    const uint64_t number = random_();
    Cell* const cell = Allocate(number);
    if (Below(2) == 0) Link(cell, parent);

    // This one is known only by a word that is not its address.
    const uint64_t other_number = random_();
    const std::array<uintptr_t, 4> changes = {1, 19, sizeof(Cell),
                                              uintptr_t{0xFFFF} << 48};
    const uintptr_t change = changes[Below(changes.size())];
    const volatile uintptr_t word =
        reinterpret_cast<uintptr_t>(Allocate(other_number)) + change;

    for (size_t calls = depth > 0 ? 1 + Below(2) : 0; calls > 0; --calls) {
      Cell* const child = Descend(cell, depth - 1);
      Disturb();
      if (Below(2) == 0) Link(cell, child);
    }
    Check(cell, number);
    Check(std::bit_cast<Cell*>(word - change), other_number);
    return Below(4) == 0 ? parent : cell;
  }

 private:
  size_t Below(size_t end) { return random_() % end; }

  Cell* Allocate(uint64_t number) {
    Cell* cell = nullptr;
    if (Below(4) == 0) {
      cell = mutator_.NewRaw<MortalCell>(number);
    } else if (Below(2) == 0) {
      cell = mutator_.NewRaw<Cell>(number);
    } else {
      auto* const long_cell = mutator_.NewRaw<LongCell>(
          Below(40) == 0 ? 1000 + Below(9000) : Below(60), number);
      // Whatever takes a word in here for a header goes astray.
      for (uint64_t& word : long_cell->elements()) word = Junk();
      cell = long_cell;
    }
    history_.push_back(reinterpret_cast<uintptr_t>(cell));
    return cell;
  }

  // Mostly in or near an object, which may have died or moved long ago.
  uintptr_t Junk() {
    if (history_.empty() || Below(8) == 0) return random_();
    const uintptr_t old = history_[Below(history_.size())];
    const size_t reach = size_t{1} << Below(18);
    return Below(8) == 0 ? (old & ~(reach - 1))
                         : old + Below(2 * reach) - reach;
  }

  void Link(Cell* cell, Cell* next) {
    mutator_.Set(cell, &Cell::next, next);
    cell->next_number = next != nullptr ? next->number : 0;
  }

  static void Check(const Cell* cell, uint64_t number) {
    for (int steps = 0; cell != nullptr && steps < 20; ++steps) {
      Require(cell->number == number && cell->seal == ~number,
              "a local keeps its object, and all that it reaches");
      number = cell->next_number;
      cell = cell->next;
    }
  }

  void Disturb() {
    const size_t choice = Below(200);
    if (choice < 8) {
      mutator_.Collect(gleaner::CollectionKind::kMinor);
    } else if (choice < 10) {
      mutator_.Collect();
    } else if (choice < 11) {
      mutator_.ReleaseMemory();
    } else if (choice < 20) {
      mutator_.CollectStep(Below(4000));
    } else if (choice < 30) {
      const gleaner::BlockingScope blocking(mutator_);
      std::this_thread::yield();
    }
  }

  gleaner::Mutator mutator_;
  std::mt19937_64 random_;
  std::vector<uintptr_t> history_;
};

void RunSeed(const std::string& mode, uint64_t seed) {
  const std::array<const char*, 5> extras = {
      "verify", "stress=7", "nursery=4K,tenure_age=0,verify",
      "stress=23,heap=buddy,verify", "nursery=100K,heap=first-fit"};
  const std::string options =
      mode + ",stack=conservative," + extras[seed % extras.size()];
  std::fprintf(stderr, "seed %s: %s\n", std::to_string(seed).c_str(),
               options.c_str());
  auto runtime = gleaner::Runtime::Create(options).value();
  const auto run = [&](uint64_t own_seed) {
    Program program(*runtime, own_seed);
    for (int round = 0; round < 6; ++round) program.Descend(nullptr, 7);
  };
  std::thread second;
  if (seed % 2 == 0) second = std::thread(run, ~seed);
  run(seed);
  if (second.joinable()) second.join();
  Require(runtime->GetStats().full_collections > 0, "it has collected");
  runtime.reset();
  Require(undestroyed == 0, "every destructor runs");
}

}  // namespace

// Locals whose address is taken then live on ASan's fake stacks.
// NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" const char* __asan_default_options() {
  return "detect_stack_use_after_return=1";
}

int main() {
  const char* const wanted = std::getenv("GLEANER_SEEDS");
  const uint64_t seeds = wanted != nullptr ? std::stoull(wanted) : 3;
  uint64_t seed = 0;
  for (const std::string& mode : gleaner::test::CollectorsAndCycleModes()) {
    for (uint64_t i = 0; i < seeds; ++i) RunSeed(mode, seed++);
  }
}
