// A game loop that gives the collector what is left of each frame, and prints
// how long its frames' own work took. Compare it with marking=atomic.

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <iostream>
#include <random>
#include <string>
#include <vector>

#include "gleaner/gleaner.h"

namespace {

struct Sprite : gleaner::Object {
  Sprite(double x, Sprite* trail) : x(x), trail(trail) {}
  void Trace(gleaner::Tracer& tracer) { tracer(trail); }

  double x;
  gleaner::Field<Sprite> trail;
};

Sprite* Spawn(gleaner::Mutator& mutator, double x) {
  Sprite* sprite = nullptr;
  for (int i = 0; i < 8; ++i) sprite = mutator.NewRaw<Sprite>(x + i, sprite);
  return sprite;
}

}  // namespace

int main(int argc, char** argv) {
  using Clock = std::chrono::steady_clock;
  auto runtime = gleaner::Runtime::Create(
      argc > 1 ? argv[1] : "marking=incremental,pause_target=2ms");
  if (!runtime.ok()) {
    std::cerr << runtime.status().message() << '\n';
    return 1;
  }
  gleaner::Mutator mutator(**runtime);
  const auto scene = mutator.New<gleaner::Array<Sprite>>(200'000);
  for (size_t i = 0; i < scene->size(); ++i) scene.Set(i, Spawn(mutator, 0));

  std::minstd_rand random;
  std::vector<double> frames(600);
  for (double& milliseconds : frames) {
    const Clock::time_point start = Clock::now();
    for (int i = 0; i < 1500; ++i) {
      scene.Set(random() % scene->size(), Spawn(mutator, i));
    }
    milliseconds =
        std::chrono::duration<double, std::milli>(Clock::now() - start).count();

    mutator.CollectFor(std::chrono::milliseconds(2));
  }

  std::ranges::sort(frames);
  std::printf(
      "frame time: p50 %.2f ms, p90 %.2f ms, p99 %.2f ms, longest %.2f ms\n",
      frames[frames.size() / 2], frames[frames.size() * 9 / 10],
      frames[frames.size() * 99 / 100], frames.back());
}
