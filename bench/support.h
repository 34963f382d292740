// What all workloads use.

#ifndef GLEANER_BENCH_SUPPORT_H_
#define GLEANER_BENCH_SUPPORT_H_

#include <cstdint>

namespace bench {

// The same numbers on every run and under every back end.
class Random {
 public:
  uint64_t operator()() {
    state_ = (state_ * 6364136223846793005) + 1442695040888963407;
    return state_ >> 33;
  }

 private:
  uint64_t state_ = 1;
};

// Keeps the compiler from proving that an allocation is not needed.
template <typename T>
T* Opaque(T* object) {
  asm volatile("" : "+r"(object) : : "memory");
  return object;
}

// A root that is only a pointer in a local.
template <typename T>
struct RawRoot {
  T* get() const { return object; }
  T* operator->() const { return object; }

  T* object;
};

}  // namespace bench

#endif  // GLEANER_BENCH_SUPPORT_H_
