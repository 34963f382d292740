// Native memory that counts without being declared, and copies of NativeFields.

#include <algorithm>
#include <map>
#include <memory>
#include <memory_resource>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "tests/runtime/c/c_test.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

using Nodes = std::vector<Node*>;
template <typename C>
struct Owner : Object {
  template <typename... Args>
  explicit Owner(Args&&... args) : field(std::forward<Args>(args)...) {}
  void Trace(Tracer& tracer) { tracer(field); }
  NativeField<C> field;
};

struct SizedBuffer : Object {
  explicit SizedBuffer(size_t size = 0) : bytes(size) {}
  size_t OutsideBytes() const { return bytes.size(); }
  std::vector<char> bytes;
};

GLEANER_SUITE(NativeFieldTest, CollectorsAlsoStressed());

TEST_P(NativeFieldTest, ItIsMadeFromHandlesInAnyShape) {
  using Map = std::map<std::string, Node*>;
  const auto map =
      New<Owner<Map>>(std::map<std::string, Handle<Node>>{{"a", New<Node>(1)}});
  using Nested = std::vector<std::tuple<int, std::optional<Node*>, Nodes>>;
  std::vector<
      std::tuple<int, std::optional<Handle<Node>>, std::vector<Handle<Node>>>>
      handles;
  handles.emplace_back(0, New<Node>(2), std::vector{New<Node>(3)});
  const auto nested = New<Owner<Nested>>(std::exchange(handles, {}));
  Age();
  EXPECT_EQ(map->field->at("a")->value, 1);
  EXPECT_EQ(std::get<1>(nested->field->front()).value_or(nullptr)->value, 2);
  EXPECT_EQ(std::get<2>(nested->field->front())[0]->value, 3);
}

TEST_P(NativeFieldTest, ItCanBeCopiedMovedAndSet) {
  using Host = Owner<Nodes>;
  auto first = New<Host>(Nodes{mutator().NewRaw<Node>(1)});
  const auto copy = New<Host>(first->field);
  const auto moved = New<Host>(std::move(first->field));
  const auto temporary =
      New<Host>(NativeField(Nodes{mutator().NewRaw<Node>(2)}));
  const auto set = New<Host>();
  Age();
  set.Set(&Host::field, Nodes{mutator().NewRaw<Node>(3)});
  first.reset();
  Age();
  EXPECT_EQ(copy->field->at(0)->value, 1);
  EXPECT_EQ(moved->field->at(0), copy->field->at(0));
  EXPECT_EQ(temporary->field->at(0)->value, 2);
  EXPECT_EQ(set->field->at(0)->value, 3);
  EXPECT_EQ(stats().outside_bytes, 4 * sizeof(void*));
}

GLEANER_SUITE(MeasuringTest, CollectorsAndCycleModes());

TEST_P(MeasuringTest, ANativeFieldCountsUntilItsHostDies) {
  using Host = Owner<Nodes>;
  auto host = New<Host>(Nodes(1000));
  EXPECT_EQ(stats().outside_bytes, 8000);
  host.Edit(&Host::field, [](Nodes& nodes) { nodes.reserve(50'000); });
  EXPECT_EQ(stats().outside_bytes, 400'000);
  host.Set(&Host::field, Nodes(10));
  Age();
  EXPECT_EQ(stats().outside_bytes, 80);
  host.reset();
  Collect();
  EXPECT_EQ(stats().outside_bytes, 0);
}

TEST_P(MeasuringTest, AContainerStaysOnItsMemoryResource) {
  using Counted = std::pmr::vector<Node*>;
  const auto host = New<Owner<Counted>>(Counted(runtime().memory_resource()));
  const auto vector = New<Vector<Node>>();
  vector.Resize(1000);
  host.Set(&Owner<Counted>::field, vector);
  const auto copy = New<Owner<Counted>>(host->field);
  EXPECT_EQ(copy->field->size(), 1000);
  EXPECT_EQ(copy->field->get_allocator().resource(),
            runtime().memory_resource());
  EXPECT_EQ(stats().outside_bytes, 0);
}

TEST_P(MeasuringTest, AnEditInsideAnotherChargesItsOwnHost) {
  using Host = Owner<Nodes>;
  const auto outer = New<Host>();
  auto inner = New<Host>();
  outer.Edit(&Host::field, [&](Nodes& nodes) {
    nodes.reserve(1);
    inner.Edit(&Host::field, [](Nodes& others) { others.reserve(100); });
  });
  inner.reset();
  Collect();
  EXPECT_EQ(stats().outside_bytes, 8);
}

// Counts how often it is measured.
struct Counted {
  size_t OutsideBytes() const {
    ++*calls;
    return 1000;
  }
  std::shared_ptr<size_t> calls;
};

TEST_P(MeasuringTest, NestedContainersAreMeasuredInAmortisedConstantTime) {
  using Map = std::map<int, std::pair<Counted, Node*>>;
  const auto calls = std::make_shared<size_t>();
  const auto host = New<Owner<Map>>();
  const Handle<Node> node = New<Node>(0);
  for (int i = 0; i < 10'000; ++i) {
    host.Edit(&Owner<Map>::field,
              [&](Map& map) { map[i] = {Counted{calls}, node.get()}; });
  }
  EXPECT_LT(*calls, 40'000);
  EXPECT_THAT(stats().outside_bytes,
              testing::AllOf(testing::Gt(6'500'000), testing::Lt(11'000'000)));
  host.Edit(&Owner<Map>::field, [](Map& map) { map.clear(); });
  EXPECT_EQ(stats().outside_bytes, 0);
}

TEST_P(MeasuringTest, ATypeIsMeasuredWhenMadeSetAndCollected) {
  const auto buffer = New<SizedBuffer>(100);
  EXPECT_EQ(stats().outside_bytes, 100);
  buffer.Set(&SizedBuffer::bytes, std::vector<char>(300));
  EXPECT_EQ(stats().outside_bytes, 300);
  buffer->bytes.resize(50);
  Collect();
  EXPECT_EQ(stats().outside_bytes, 50);
}

TEST_P(MeasuringTest, ADeclarationReplacesTheMeasure) {
  const auto buffer = New<SizedBuffer>(100);
  mutator().SetOutsideBytes(buffer, 7);
  buffer->bytes.resize(500);
  Collect();
  EXPECT_EQ(stats().outside_bytes, 7);
}

// It only claims the memory.
struct Claim : Object {
  explicit Claim(size_t* claimed) : claimed(claimed) {}
  ~Claim() { *claimed -= bytes; }
  size_t OutsideBytes() const { return bytes; }
  size_t* claimed;
  size_t bytes = 0;
};

TEST_P(MeasuringTest, GarbageThatIsFilledAfterItIsMadeBringsCollections) {
  size_t claimed = 0;
  size_t most = 0;
  for (int i = 0; i < 2000; ++i) {
    New<Claim>(&claimed)->bytes = kMiB;
    most = std::max(most, claimed += kMiB);
  }
  Restart("");
  EXPECT_LT(most, 100 * kMiB);
}

GLEANER_C_SUITE(CMeasuringTest, CollectorsAndCycleModes());

TEST_P(CMeasuringTest, ATypeSaysHowMuchItOwns) {
  gleaner_type_spec spec = SpecOf("claim", sizeof(size_t));
  spec.outside_bytes = [](const void* object) {
    return *static_cast<const size_t*>(object);
  };
  EXPECT_EQ(gleaner_type_register(&spec), nullptr);
  spec.destroy = [](void* /*object*/) {};
  const gleaner_type* const type = gleaner_type_register(&spec);
  const auto claim = [&](size_t bytes) {
    void* const object = gleaner_new(mutator_, type, sizeof(size_t));
    *static_cast<size_t*>(object) = bytes;
    return object;
  };
  gleaner_push(mutator_, claim(5));
  size_t most = 0;
  for (int i = 0; i < 1000; ++i) {
    claim(kMiB);
    most = std::max<size_t>(most, stats().outside_bytes);
  }
  EXPECT_THAT(most, testing::AllOf(testing::Ge(kMiB), testing::Lt(100 * kMiB)));
  gleaner_collect(mutator_);
  EXPECT_EQ(stats().outside_bytes, 5);
}

}  // namespace
}  // namespace gleaner::test
