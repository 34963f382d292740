// Threads that have no mutator, while another collects.

#include <atomic>
#include <memory_resource>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

#include "gleaner/gleaner_c.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

GLEANER_SUITE(VisitorsTest, CollectorsAndCycleModes());

// The destructor of a Locking waits for a thread that has to finish first.
struct Rendezvous {
  void InDestructor() {
    is_destroying = true;
    const std::lock_guard guard(mutex);
  }

  std::thread Start(auto visit) {
    std::thread thread([this, visit] {
      const std::lock_guard guard(mutex);
      is_locked = true;
      while (!is_destroying) std::this_thread::yield();
      visit();
    });
    while (!is_locked) std::this_thread::yield();
    return thread;
  }

  std::mutex mutex;
  std::atomic<bool> is_locked = false;
  std::atomic<bool> is_destroying = false;
};

struct Locking : Object {
  explicit Locking(Rendezvous* rendezvous) : rendezvous(rendezvous) {}
  ~Locking() { rendezvous->InDestructor(); }
  Rendezvous* rendezvous;
};

TEST_P(VisitorsTest, NoCallWaitsForADestructor) {
  for (const CollectionKind kind :
       {CollectionKind::kMinor, CollectionKind::kFull}) {
    Global<Node> dropped(New<Node>(1));
    const Global<Node> original(New<Node>(2));
    Global<Node> copy;
    std::optional<Roots> roots(std::in_place, runtime(), [](RootTracer&) {});
    const uint64_t before = collections();
    Rendezvous rendezvous;
    New<Locking>(&rendezvous);
    std::thread visitor = rendezvous.Start([&] {
      dropped.reset();
      copy = original;
      EXPECT_EQ(collections(), before);
      roots.emplace(runtime(), [](RootTracer&) {});
      runtime().SetListener(nullptr);
      runtime().SetNearLimitCallback(nullptr);
      const std::pmr::vector<char> buffer(100'000, runtime().memory_resource());
    });
    mutator().Collect(kind);
    visitor.join();
    EXPECT_EQ(copy.Get(mutator())->value, 2);
  }
}

TEST_P(VisitorsTest, NoCallFromCWaitsForADestructor) {
  gleaner_runtime* const runtime =
      gleaner_runtime_create(GetParam().c_str(), nullptr, 0);
  gleaner_mutator* const mutator = gleaner_mutator_create(runtime);
  gleaner_type_spec spec{};
  spec.name = "locking";
  spec.size = sizeof(void*);
  spec.destroy = [](void* object) {
    if (auto* const rendezvous = *static_cast<Rendezvous**>(object)) {
      rendezvous->InDestructor();
    }
  };
  const gleaner_type* const type = gleaner_type_register(&spec);
  gleaner_global* const global =
      gleaner_global_create(mutator, gleaner_new(mutator, type, spec.size));
  Rendezvous rendezvous;
  *static_cast<Rendezvous**>(gleaner_new(mutator, type, spec.size)) =
      &rendezvous;
  gleaner_stats stats{};
  std::thread visitor = rendezvous.Start([&] {
    gleaner_global_destroy(global);
    gleaner_roots_destroy(
        gleaner_roots_create(runtime, [](void*, gleaner_tracer*) {}, nullptr));
    gleaner_get_stats(runtime, &stats, sizeof(stats));
  });
  gleaner_collect(mutator);
  visitor.join();
  EXPECT_GT(stats.allocated_bytes, 0);
  gleaner_mutator_destroy(mutator);
  gleaner_runtime_destroy(runtime);
}

TEST_P(VisitorsTest, GlobalsAndStatsCanBeUsedAtAnyMoment) {
  const Global<Node> original(MakeList(mutator(), 100));
  std::atomic<bool> done = false;
  std::vector<Global<Node>> copies(8, original);
  std::thread visitor([&] {
    uint64_t seen = 0;
    for (size_t i = 0; !done; ++i) {
      copies[i % copies.size()] = Global<Node>(original);
      const Roots roots(runtime(), [](RootTracer&) {});
      const uint64_t now = collections();
      EXPECT_GE(now, std::exchange(seen, now));
    }
  });
  for (int i = 0; i < 100; ++i) Age();
  done = true;
  visitor.join();
  for (const Global<Node>& copy : copies) {
    EXPECT_TRUE(IsWholeList(copy.Get(mutator()).get(), 100));
  }
}

}  // namespace
}  // namespace gleaner::test
