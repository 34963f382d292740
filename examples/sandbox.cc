// A runtime with a memory limit, which outlives a guest that leaks.

#include <cstddef>
#include <iostream>

#include "gleaner/gleaner.h"

namespace {

void RunLeakyGuest(gleaner::Mutator& mutator) {
  auto hoard = mutator.New<gleaner::Vector<gleaner::String>>();
  for (;;) hoard.Push(mutator.New<gleaner::String>("one more thing to keep"));
}

}  // namespace

int main(int argc, char** argv) {
  constexpr size_t kSoftLimit = 512 << 10;
  constexpr size_t kHardLimit = 2 * kSoftLimit;
  gleaner::Options options =
      gleaner::Options::Parse(argc > 1 ? argv[1] : "").value();
  options.max_heap = kSoftLimit;
  auto runtime = gleaner::Runtime::Create(options).value();
  gleaner::Mutator mutator(*runtime);

  runtime->SetNearLimitCallback([](size_t max_heap, size_t /*request*/) {
    if (max_heap < kHardLimit) std::cout << "warning: over the soft limit\n";
    return kHardLimit;
  });

  try {
    RunLeakyGuest(mutator);
  } catch (const gleaner::OutOfMemory&) {
    std::cout << "guest stopped\n";
  }

  // Unwinding destroyed the guest's handles, so its objects are garbage now.
  std::cout << mutator.New<gleaner::String>("host carries on")->view() << '\n';
}
