// What a C program can learn about its heap.

#include <array>
#include <cstdlib>
#include <fstream>
#include <iterator>
#include <map>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "runtime/c/bridge.h"
#include "tests/runtime/c/c_test.h"

namespace gleaner::test {
namespace {

GLEANER_C_SUITE(CInspectTest, CollectorsAndCycleModes());

using SpaceSizes = std::map<std::string, std::pair<size_t, size_t>>;

void AddSpace(void* sizes, const gleaner_space_stats* space) {
  (*static_cast<SpaceSizes*>(sizes))[space->name] = {space->used_bytes,
                                                     space->held_bytes};
}

TEST_P(CInspectTest, TheStatisticsAreThoseOfCpp) {
  PushLongList();
  Age();
  FinishCollection();
  gleaner_realloc(runtime_, nullptr, 1000);
  NewNode(0);
  const gleaner_stats c = stats();
  const Stats cpp = internal::FromC(runtime_).GetStats();
  EXPECT_EQ(c.collector, cpp.collector);
  EXPECT_EQ(std::tie(c.promoted_bytes, c.compactions, c.marking_cycles,
                     c.overrun_cycles, c.pauses),
            std::tie(cpp.promoted_bytes, cpp.compactions, cpp.marking_cycles,
                     cpp.overrun_cycles, cpp.pauses));
  EXPECT_EQ(std::tie(c.roots_visited, c.slots_visited, c.objects_traced,
                     c.objects_traced_by_helpers),
            std::tie(cpp.roots_visited, cpp.slots_visited, cpp.objects_traced,
                     cpp.objects_traced_by_helpers));
  EXPECT_EQ(c.median_pause_ns, cpp.median_pause.count());
  EXPECT_EQ(c.p90_pause_ns, cpp.p90_pause.count());
  EXPECT_EQ(c.p99_pause_ns, cpp.p99_pause.count());
  const auto& [new_objects, holes, native, tables, spare] = c.overhead;
  EXPECT_EQ(new_objects, kCNodeSize);
  EXPECT_GE(native, 1000);
  EXPECT_EQ(holes, cpp.overhead.holes);
  EXPECT_EQ(spare, cpp.overhead.spare);
  EXPECT_EQ(c.live_bytes + new_objects + holes + native + tables + spare,
            c.heap_bytes);

  SpaceSizes expected;
  for (const auto& [name, used, held] : cpp.spaces) {
    expected[std::string(name)] = {used, held};
  }
  SpaceSizes visited;
  EXPECT_TRUE(gleaner_for_each_space(runtime_, AddSpace, &visited));
  EXPECT_EQ(visited, expected);
}

TEST_P(CInspectTest, CausesSayWhyCollectionsRan) {
  gleaner_collect(mutator_);
  gleaner_collect(mutator_);
  while (collections() == 2) NewNode(0);
  std::map<std::string, uint64_t> counts;
  EXPECT_TRUE(gleaner_for_each_cause(
      runtime_,
      [](void* data, const char* cause, const char* /*detail*/,
         uint64_t count) {
        (*static_cast<decltype(counts)*>(data))[cause] += count;
      },
      &counts));
  EXPECT_EQ(counts["requested"], 2);
  EXPECT_EQ(counts["allocation"], 1);
}

TEST_P(CInspectTest, ACensusCountsWhatIsReachableByType) {
  gleaner_push(mutator_, NewNode(0));
  gleaner_push(mutator_, NewNode(0));
  NewNode(0);
  gleaner_push(mutator_, New<char>(SpecOf("text", 0), 96));
  std::vector<std::tuple<std::string, size_t, size_t>> census;
  EXPECT_TRUE(gleaner_take_census(
      mutator_,
      [](void* data, const char* type, size_t count, size_t bytes) {
        static_cast<decltype(census)*>(data)->emplace_back(type, count, bytes);
      },
      &census));
  EXPECT_THAT(census, testing::ElementsAre(
                          testing::FieldsAre("text", 1, 104),
                          testing::FieldsAre("node", 2, 2 * kCNodeSize)));
}

TEST_P(CInspectTest, AListenerHearsOfEachSpace) {
  std::array<SpaceSizes, 2> heard;
  gleaner_set_listener(
      runtime_,
      [](void* data, const gleaner_event* event) {
        auto& [before, after] = *static_cast<decltype(heard)*>(data);
        for (size_t i = 0; i < event->space_count; ++i) {
          AddSpace(&before, &event->before[i]);
          AddSpace(&after, &event->after[i]);
        }
      },
      &heard);
  gleaner_new(mutator_, NodeType(), 20 * kKiB);
  gleaner_collect(mutator_);
  gleaner_set_listener(runtime_, nullptr, nullptr);
  EXPECT_GT(heard[0].at("large").first, 20 * kKiB);
  EXPECT_EQ(heard[1].at("large").first, 0);
}

TEST_P(CInspectTest, AListenerHearsOfEachCollection) {
  std::vector<std::string> heard;
  gleaner_set_listener(
      runtime_,
      [](void* data, const gleaner_event* event) {
        static_cast<std::vector<std::string>*>(data)->push_back(
            std::string(event->kind == GLEANER_FULL_COLLECTION ? "full "
                                                               : "other ") +
            event->cause + " " + std::to_string(event->used_before) + " " +
            std::to_string(event->used_after));
      },
      &heard);
  gleaner_push(mutator_, NewNode(0));
  NewNode(1);
  gleaner_collect(mutator_);
  gleaner_set_listener(runtime_, nullptr, nullptr);
  gleaner_collect(mutator_);
  EXPECT_THAT(heard, testing::ElementsAre("full requested 48 24"));
}

TEST_P(CInspectTest, RootsHaveNamesWhileTheyAreDescribed) {
  void* module = NewNode(0);
  gleaner_roots* const roots = gleaner_roots_create(
      runtime_,
      [](void* place, gleaner_tracer* tracer) { gleaner_trace(tracer, place); },
      static_cast<void*>(&module));
  const auto path = [&] {
    char* const text = gleaner_path_from_root(mutator_, module);
    std::string copy = text;
    std::free(text);
    return copy;
  };
  gleaner_roots_set_describe(
      roots,
      [](void* place, gleaner_describer* describer) {
        gleaner_describe_name(describer, "VM");
        gleaner_describe_edge(describer, place, "module");
      },
      static_cast<void*>(&module));
  EXPECT_EQ(path(), "VM\n  module -> node\n");
  gleaner_roots_set_describe(roots, nullptr, nullptr);
  EXPECT_EQ(path(), "Roots\n  [0] -> node\n");
  gleaner_roots_destroy(roots);
}

TEST_P(CInspectTest, PathsAndSnapshotsUseTheInterpretersNames) {
  gleaner_type_spec spec = SpecOf("node", sizeof(CNode));
  spec.trace = TraceCNode;
  spec.describe = [](const void* object, gleaner_describer* describer) {
    const auto* const node = static_cast<const CNode*>(object);
    if (node->next == nullptr) {
      return gleaner_describe_text(describer, "tail", 4);
    }
    gleaner_describe_name(describer, "Queue");
    gleaner_describe_edge(describer, static_cast<const void*>(&node->next),
                          "last");
  };
  const gleaner_local head = gleaner_push(mutator_, New<CNode>(spec));
  auto* const tail = New<CNode>(spec);
  GLEANER_SET(mutator_, Get(head), next, tail);
  char* const path = gleaner_path_from_root(mutator_, tail);
  EXPECT_STREQ(path, "locals\n  [0] -> Queue\n  last -> \"tail\"\n");
  std::free(path);

  std::array<char, 200> error{};
  const std::string name = testing::TempDir() + "/c.heapsnapshot";
  ASSERT_TRUE(gleaner_write_heap_snapshot(mutator_, name.c_str(), nullptr, 0));
  std::ifstream file(name);
  EXPECT_THAT(std::string(std::istreambuf_iterator<char>(file), {}),
              testing::HasSubstr("\"Queue\""));
  EXPECT_FALSE(gleaner_write_heap_snapshot(mutator_, (name + "/below").c_str(),
                                           error.data(), error.size()));
  EXPECT_THAT(error.data(), testing::HasSubstr("below"));
}

}  // namespace
}  // namespace gleaner::test
